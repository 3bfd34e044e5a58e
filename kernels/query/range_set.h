#pragma once

#include <algorithm>
#include <numeric>

#include "kernels/query/doc_set.h"

namespace postingd {

// Every docID from `first` up to, and not including, `end`.
class RangeSet final : public DocSet {
 public:
  RangeSet(uint64_t first, uint64_t end) : first_(first), end_(end) {}

  void Begin(uint64_t first, uint64_t end) override {
    first_ = std::max(first_, first);
    end_ = std::min(end_, end);
  }

  uint64_t max_remaining() const override { return end_ - std::min(first_, end_); }

  size_t Next(DocId* out, Budget& budget) override {
    const size_t count = max_batch_size();
    std::iota(out, out + count, static_cast<DocId>(first_));
    first_ += count;
    budget.Charge(count);
    return count;
  }

  std::span<DocId> KeepMatching(std::span<DocId> candidates, Budget& /*budget*/) override {
    return KeepInRange(candidates, first_, end_);
  }

 private:
  uint64_t first_, end_;
};

}  // namespace postingd
