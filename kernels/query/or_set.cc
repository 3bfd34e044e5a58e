#include "kernels/query/or_set.h"

namespace postingd {

void OrSet::Begin(uint64_t first, uint64_t end) {
  window_start_ = first;
  end_ = end;
}

size_t OrSet::Next(DocId* out, Budget& budget) {
  if (marks_.empty()) {
    marks_.resize(kQueryWindow + kOutputSlack);
    next_doc_ids_.resize(operands_.size());
  }
  UnionWindow window = {.marks = marks_.data(),
                        .start = static_cast<DocId>(window_start_),
                        .end = std::min(window_start_ + kQueryWindow, end_),
                        .range_end = end_};
  window_start_ = kDocIdSpace;
  for (size_t i = 0; i < operands_.size(); ++i) {
    if (next_doc_ids_[i] < window.end) {
      next_doc_ids_[i] = operands_[i]->Mark(window, budget);
      if (budget.exhausted()) return 0;
    }
    window_start_ = std::min(window_start_, next_doc_ids_[i]);
  }
  budget.Charge(WindowOverheadCost(operands_.size(), 1, 1));
  if (window.marked == 0) return 0;
  max_postings_left_ -= window.marked;
  const size_t used_marks = (window.last_marked - window.start) / 64 * 64 + 64;
  return decoder_.isa().query->take_marks({marks_.data(), used_marks}, window.start, out);
}

std::span<DocId> OrSet::KeepMatching(std::span<DocId> candidates, Budget& budget) {
  unmatched_.assign(candidates.begin(), candidates.end());
  return RemoveSubset(candidates, DropMatching(unmatched_, budget));
}

std::span<DocId> OrSet::DropMatching(std::span<DocId> candidates, Budget& budget) {
  for (const auto& operand : operands_) {
    if (candidates.empty() || budget.exhausted()) break;
    candidates = operand->DropMatching(candidates, budget);
  }
  return candidates;
}

}  // namespace postingd
