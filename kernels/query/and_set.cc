#include "kernels/query/and_set.h"

#include <algorithm>

namespace postingd {

void AndSet::Begin(uint64_t first, uint64_t end) {
  first = std::max(first, parts_.first);
  end = std::max(first, std::min(end, parts_.end));
  const auto leader = parts_.operands.begin() + static_cast<ptrdiff_t>(parts_.leader);
  leader_ = std::move(*leader);
  parts_.operands.erase(leader);
  leader_->Begin(first, end);
  PairLeader(first, end);
}

void AndSet::PairLeader(uint64_t first, uint64_t end) {
  if (leader_->bitmap() == nullptr) return;
  const auto other = std::ranges::find_if(
      parts_.operands, [](const auto& operand) { return operand->bitmap() != nullptr; });
  if (other == parts_.operands.end()) return;
  const BitmapPair pair(decoder_, *leader_->bitmap(), *(*other)->bitmap(), first, end,
                        leader_->max_remaining());
  if (!pair.is_dense()) return;
  pair_.emplace(pair);
  parts_.operands.erase(other);
}

size_t AndSet::Next(DocId* out, Budget& budget) {
  const size_t candidates = pair_ ? pair_->Next(out, budget) : leader_->Next(out, budget);
  return KeepMatching({out, candidates}, budget).size();
}

std::span<DocId> AndSet::KeepMatching(std::span<DocId> candidates, Budget& budget) {
  candidates = KeepInRange(candidates, parts_.first, parts_.end);
  for (const auto& operand : parts_.operands) {
    if (candidates.empty() || budget.exhausted()) return candidates;
    candidates = operand->KeepMatching(candidates, budget);
  }
  for (const auto& operand : parts_.excluded) {
    if (candidates.empty() || budget.exhausted()) return candidates;
    candidates = operand->DropMatching(candidates, budget);
  }
  return candidates;
}

}  // namespace postingd
