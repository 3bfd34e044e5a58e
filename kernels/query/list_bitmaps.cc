#include "kernels/query/list_bitmaps.h"

#include <algorithm>
#include <functional>

namespace postingd {
namespace {

constexpr size_t kBlockBytes = ListBitmap::kBlockSize / 8;

}  // namespace

ListBitmap::ListBitmap(const StoredList& list, DocId first, DocId last)
    : list_(list), first_(first), last_(last), filled_(BlockCount(first, last)) {}

std::optional<size_t> ListBitmap::FindHeld(const ListDecoder& decoder,
                                           std::span<const DocId> candidates, DocId* out) const {
  if (candidates.empty()) return 0;
  if (candidates.front() < first_ || candidates.back() > last_) {
    candidates =
        candidates.first(CountBelow(candidates, end())).subspan(CountBelow(candidates, first_));
    if (candidates.empty()) return 0;
  }
  const uint64_t blocks = BlockCount(candidates.front(), candidates.back());
  if (blocks * kBlockSize <= candidates.size() * kFormTileSize) {
    Blocks(decoder, candidates.front(), candidates.back());
  } else if (!std::ranges::all_of(candidates,
                                  [&](DocId each) { return IsFilled(BlockOf(each)); })) {
    return std::nullopt;
  }
  return decoder.isa().query->keep_set(candidates, bits_.get(), first_ - first_ % kBlockSize, out);
}

std::span<const uint8_t> ListBitmap::Blocks(const ListDecoder& decoder, DocId first,
                                            DocId last) const {
  const uint32_t begin = BlockOf(first), end = BlockOf(last) + 1;
  uint32_t unfilled = begin;
  while (unfilled < end && IsFilled(unfilled)) ++unfilled;
  if (unfilled < end) Fill(decoder, unfilled, end);
  return {bits_.get() + begin * kBlockBytes, (end - begin) * kBlockBytes};
}

void ListBitmap::Fill(const ListDecoder& decoder, uint32_t begin, uint32_t end) const {
  TileCursor cursor(decoder, list_);
  for (uint32_t block = begin; block < end; ++block) FillOne(cursor, block);
}

void ListBitmap::FillOne(TileCursor& cursor, uint32_t block) const {
  const std::lock_guard lock(filling_);
  if (IsFilled(block)) return;
  if (!bits_) bits_ = std::make_unique_for_overwrite<uint8_t[]>(MostBytes(first_, last_));
  uint8_t* const bits = bits_.get() + block * kBlockBytes;
  std::fill_n(bits, kBlockBytes, 0);
  const DocId start = (first_ / kBlockSize + block) * kBlockSize;
  const uint64_t end = uint64_t{start} + kBlockSize;
  cursor.SkipTo(start);
  do {
    const TileCursor::Run run = cursor.Find(start, end);
    for (const DocId doc_id : cursor.doc_ids().subspan(run.begin, run.size()))
      bits[(doc_id - start) / 8] |= 1U << doc_id % 8;
  } while (cursor.NextBelow(end));
  filled_[block].store(true, std::memory_order_release);
}

ListBitmaps::ListBitmaps(const ListDecoder& decoder, std::vector<StoredList> lists,
                         uint64_t most_bytes) {
  std::ranges::stable_sort(lists, std::greater(), &StoredList::count);
  for (const StoredList& list : lists) {
    if (list.count < kShortestList) break;
    TileCursor cursor(decoder, list);
    const DocId first = cursor.doc_ids().front();
    cursor.SkipTo(UINT32_MAX);
    const DocId last = cursor.doc_ids().back();
    const uint64_t bytes = ListBitmap::MostBytes(first, last);
    if (bytes > most_bytes || 8 * bytes > uint64_t{list.count} * ListBitmap::kWidestMeanGap)
      continue;
    most_bytes -= bytes;
    by_data_.try_emplace(list.data, list, first, last);
  }
}

const ListBitmap* ListBitmaps::Find(const StoredList& list) const {
  if (list.count < kShortestList) return nullptr;
  const auto found = by_data_.find(list.data);
  return found == by_data_.end() ? nullptr : &found->second;
}

}  // namespace postingd
