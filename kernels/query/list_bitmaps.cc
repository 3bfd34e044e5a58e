#include "kernels/query/list_bitmaps.h"

#include <algorithm>
#include <functional>

namespace postingd {
namespace {

constexpr size_t kBlockBytes = ListBitmap::kBlockSize / 8;

}  // namespace

ListBitmap::ListBitmap(const StoredList& list, DocId first, DocId last, uint8_t* bits)
    : list_(list), first_(first), last_(last), filled_(BlockCount(first, last)), bits_(bits) {}

std::optional<size_t> ListBitmap::KeepMatching(const ListDecoder& decoder,
                                               std::span<const DocId> candidates,
                                               DocId* out) const {
  if (candidates.empty()) return 0;
  if (candidates.front() < first_ || candidates.back() > last_) {
    candidates =
        candidates.first(CountBelow(candidates, end())).subspan(CountBelow(candidates, first_));
    if (candidates.empty()) return 0;
  }
  if (!AreFilled(candidates)) {
    const uint32_t begin = BlockOf(candidates.front()), end = BlockOf(candidates.back()) + 1;
    if (CostToFill(begin, end) > candidates.size()) return std::nullopt;
    Fill(decoder, begin, end);
  }
  return decoder.isa().query->keep_matching(candidates, bits_, StartOf(0), out);
}

std::span<const uint8_t> ListBitmap::Blocks(const ListDecoder& decoder, DocId first,
                                            DocId last) const {
  const uint32_t begin = BlockOf(first), end = BlockOf(last) + 1;
  if (const uint32_t unfilled = FirstUnfilled(begin, end); unfilled < end)
    Fill(decoder, unfilled, end);
  return {bits_ + begin * kBlockBytes, (end - begin) * kBlockBytes};
}

uint32_t ListBitmap::FirstUnfilled(uint32_t begin, uint32_t end) const {
  while (begin < end && IsFilled(begin)) ++begin;
  return begin;
}

// Goes through their blocks, or through the candidates if those are fewer.
bool ListBitmap::AreFilled(std::span<const DocId> candidates) const {
  const uint32_t begin = BlockOf(candidates.front()), end = BlockOf(candidates.back()) + 1;
  if (end - begin <= candidates.size() && FirstUnfilled(begin, end) == end) return true;
  return std::ranges::all_of(candidates, [&](DocId each) { return IsFilled(BlockOf(each)); });
}

uint64_t ListBitmap::CostToFill(uint32_t begin, uint32_t end) const {
  constexpr uint64_t kCostPerTile = 4;  // Setting its bits takes longer than decoding it.
  const uint32_t first_tile = list_.FindTile(StartOf(begin));
  const uint32_t last_tile = list_.FindTile(StartOf(end - 1) + (kBlockSize - 1), first_tile);
  return kCostPerTile * (last_tile - first_tile + 1) + (end - begin);
}

void ListBitmap::Fill(const ListDecoder& decoder, uint32_t begin, uint32_t end) const {
  TileCursor cursor(decoder, list_);
  for (uint32_t block = begin; block < end; ++block) FillOne(cursor, block);
}

void ListBitmap::FillOne(TileCursor& cursor, uint32_t block) const {
  const std::lock_guard lock(filling_);
  if (IsFilled(block)) return;
  uint8_t* const bits = bits_ + block * kBlockBytes;
  const DocId start = StartOf(block);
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
                         uint64_t max_bytes) {
  struct Choice {
    StoredList list;
    DocId first, last;
    uint64_t offset;
  };
  std::vector<Choice> chosen;
  uint64_t taken = 0;
  std::ranges::stable_sort(lists, std::greater(), &StoredList::count);
  for (const StoredList& list : lists) {
    if (list.count < kMinListLength) break;
    TileCursor cursor(decoder, list);
    const DocId first = cursor.doc_ids().front();
    cursor.SkipTo(UINT32_MAX);
    const DocId last = cursor.doc_ids().back();
    const uint64_t bytes = ListBitmap::BytesBetween(first, last);
    const bool is_dense = 8 * bytes <= uint64_t{list.count} * ListBitmap::kMaxMeanGap;
    if (!is_dense || bytes > max_bytes - taken) continue;
    chosen.push_back({list, first, last, taken});
    taken += bytes;
  }
  if (!chosen.empty()) memory_ = MapPages(taken);
  if (!memory_) return;
  for (const auto& [list, first, last, offset] : chosen)
    by_data_.try_emplace(list.data, list, first, last, memory_.get() + offset);
}

const ListBitmap* ListBitmaps::Find(const StoredList& list) const {
  if (list.count < kMinListLength) return nullptr;
  const auto found = by_data_.find(list.data);
  return found == by_data_.end() ? nullptr : &found->second;
}

}  // namespace postingd
