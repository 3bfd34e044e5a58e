#include "kernels/cpu/intersection.h"

#include <algorithm>

namespace postingd {
namespace {

// Candidates a batch: a whole number of tiles that stays in the first-level cache.
constexpr uint32_t kBatchSize = 4096;

}  // namespace

Intersection::Intersection(const ListDecoder& decoder, std::span<const StoredList> lists,
                           uint64_t first, uint64_t end)
    : decoder_(decoder), lists_(lists.begin(), lists.end()) {
  std::ranges::sort(lists_, {}, &StoredList::count);
  next_ = decoder.CountBelow(lists_[0], first);
  end_ = std::max(next_, decoder.CountBelow(lists_[0], end));
  candidates_.resize(std::min(candidates_left(), kBatchSize) + kOutputSlack);
}

std::span<const DocId> Intersection::Next() {
  size_t count = std::min(candidates_left(), kBatchSize - next_ % kBatchSize);
  const DecodeJob job = {lists_[0], next_, static_cast<uint32_t>(next_ + count), 0};
  decoder_.Decode({&job, 1}, candidates_);
  next_ = job.end;
  for (size_t i = 1; i < lists_.size() && count > 0; ++i) {
    count = Filter(lists_[i], {candidates_.data(), count});
  }
  return {candidates_.data(), count};
}

size_t Intersection::Filter(const StoredList& list, std::span<DocId> candidates) const {
  TileBuffer doc_ids;
  size_t kept = 0;
  uint32_t index = 0;
  for (size_t next = 0; next < candidates.size() && index < list.tile_count(); ++index) {
    index = list.FindTile(candidates[next], index);
    const Tile tile = list.tile(index);
    decoder_.DecodeTile(list.codec, tile, doc_ids.data());
    const size_t first = next;
    while (next < candidates.size() && candidates[next] <= doc_ids[tile.count - 1]) ++next;
    kept += decoder_.isa().intersect(candidates.subspan(first, next - first),
                                     {doc_ids.data(), tile.count}, candidates.data() + kept);
  }
  return kept;
}

}  // namespace postingd
