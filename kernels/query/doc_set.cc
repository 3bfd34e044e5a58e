#include "kernels/query/doc_set.h"

#include <algorithm>

namespace postingd {

std::span<DocId> DocSet::DropMatching(std::span<DocId> candidates, Budget& budget) {
  scratch_.assign(candidates.begin(), candidates.end());
  return RemoveSubset(candidates, KeepMatching(scratch_, budget));
}

uint64_t DocSet::Mark(UnionWindow& window, Budget& budget) {
  if (scratch_.empty()) {
    Begin(window.start, window.range_end);
    scratch_.resize(max_batch_size() + kOutputSlack);
  }
  while (true) {
    if (!pending_.empty()) {
      const size_t within = CountBelow(pending_, window.end);
      window.Mark(pending_.first(within));
      pending_ = pending_.subspan(within);
      if (!pending_.empty()) return pending_.front();
    }
    if (max_remaining() == 0 || budget.exhausted()) return kDocIdSpace;
    pending_ = {scratch_.data(), Next(scratch_.data(), budget)};
  }
}

std::span<DocId> RemoveSubset(std::span<DocId> whole, std::span<const DocId> part) {
  size_t kept = 0, i = 0;
  for (size_t dropped = 0; dropped < part.size(); ++i) {
    const DocId doc_id = whole[i];
    const size_t drops = doc_id == part[dropped] ? 1 : 0;
    whole[kept] = doc_id;
    kept += 1 - drops;
    dropped += drops;
  }
  if (kept < i) std::copy(whole.begin() + i, whole.end(), whole.begin() + kept);
  return whole.first(whole.size() - part.size());
}

std::span<DocId> KeepInRange(std::span<DocId> doc_ids, uint64_t first, uint64_t end) {
  if (doc_ids.empty() || (doc_ids.front() >= first && doc_ids.back() < end)) return doc_ids;
  const size_t below_end = CountBelow(doc_ids, end);
  const size_t below_first = std::min<size_t>(CountBelow(doc_ids, first), below_end);
  std::shift_left(doc_ids.data(), doc_ids.data() + below_end, static_cast<ptrdiff_t>(below_first));
  return doc_ids.first(below_end - below_first);
}

}  // namespace postingd
