#pragma once

#include <optional>

#include "kernels/query/bitmap_pair.h"
#include "kernels/query/doc_set.h"

namespace postingd {

// The docIDs in a range that match every operand and no excluded operand. When the set leads, one
// operand supplies candidates, and the others filter them. If that operand and another both have
// dense bitmaps, the two supply the candidates together.
class AndSet final : public DocSet {
 public:
  struct Parts {
    // Both kinds are tried in the order given. There must be at least one operand.
    std::vector<std::unique_ptr<DocSet>> operands, excluded;
    size_t leader;  // The place in `operands` of the one that supplies candidates.
    uint64_t first, end;
  };

  // The decoder must outlive the set.
  AndSet(Parts parts, const ListDecoder& decoder) : decoder_(decoder), parts_(std::move(parts)) {}

  void Begin(uint64_t first, uint64_t end) override;
  uint64_t max_remaining() const override {
    return pair_ ? pair_->max_remaining() : leader_->max_remaining();
  }
  size_t max_batch_size() const override {
    return pair_ ? kQueryWindow : leader_->max_batch_size();
  }
  size_t Next(DocId* out, Budget& budget) override;
  std::span<DocId> KeepMatching(std::span<DocId> candidates, Budget& budget) override;

 private:
  // Takes an operand out of `parts_` to pair with the leader, if their bitmaps are worth reading.
  void PairLeader(uint64_t first, uint64_t end);

  const ListDecoder& decoder_;
  Parts parts_;
  std::unique_ptr<DocSet> leader_;  // Begin takes it out of `parts_`.
  std::optional<BitmapPair> pair_;  // If set, it supplies the candidates in place of `leader_`.
};

}  // namespace postingd
