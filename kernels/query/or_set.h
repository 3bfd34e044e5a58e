#pragma once

#include "kernels/query/doc_set.h"

namespace postingd {

// The docIDs that at least one operand matches. When it leads, it has its operands mark one window
// of docIDs at a time, and skips the windows in which they have none.
class OrSet final : public DocSet {
 public:
  // `max_size` is at least the sum of the operands' sizes. The decoder must outlive the set.
  OrSet(std::vector<std::unique_ptr<DocSet>> operands, uint64_t max_size,
        const ListDecoder& decoder)
      : decoder_(decoder), operands_(std::move(operands)), max_postings_left_(max_size) {}

  void Begin(uint64_t first, uint64_t end) override;
  uint64_t max_remaining() const override {
    return std::min(max_postings_left_, end_ - std::min(end_, window_start_));
  }
  size_t Next(DocId* out, Budget& budget) override;
  std::span<DocId> KeepMatching(std::span<DocId> candidates, Budget& budget) override;
  std::span<DocId> DropMatching(std::span<DocId> candidates, Budget& budget) override;

 private:
  const ListDecoder& decoder_;
  const std::vector<std::unique_ptr<DocSet>> operands_;
  std::vector<DocId> unmatched_;  // Working memory for KeepMatching.

  // The remaining fields are for Next.
  uint64_t max_postings_left_;  // A bound on the docIDs that the operands have yet to mark.
  uint64_t window_start_ = 0, end_ = 0;
  std::vector<uint64_t> next_doc_ids_;  // For each operand, a lower bound on its next docID.
  std::vector<uint8_t> marks_;
};

}  // namespace postingd
