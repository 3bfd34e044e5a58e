// A second copy of the long, dense lists as plain bitmaps, in which a docID is found with one load.
#pragma once

#include <atomic>
#include <map>
#include <mutex>
#include <optional>
#include <span>
#include <vector>

#include "common/runtime/pages.h"
#include "kernels/query/tile_cursor.h"

namespace postingd {

// One list's bitmap. It is filled a block at a time as queries reach it, so no query waits for all
// of it. Safe to call from many threads.
class ListBitmap {
 public:
  static constexpr uint32_t kBlockSize = 1 << 12;  // In docIDs.

  // A bitmap is worth reading whole where a list has one docID in so many. It is then no larger
  // than the plain docIDs.
  static constexpr uint32_t kMaxMeanGap = 32;

  // `first` and `last` are the list's least and greatest docIDs. `bits` must be BytesBetween them,
  // all 0.
  ListBitmap(const StoredList& list, DocId first, DocId last, uint8_t* bits);

  static uint64_t BytesBetween(DocId first, DocId last) {
    return uint64_t{BlockCount(first, last)} * kBlockSize / 8;
  }

  // The list's docIDs are from `first` up to `end`.
  DocId first() const { return first_; }
  uint64_t end() const { return uint64_t{last_} + 1; }

  // Writes those of some increasing docIDs that the list holds, and returns how many. `out` may be
  // their own memory. Returns nullopt if they need blocks that are not filled, and filling them
  // would cost more than decoding a tile for each candidate.
  std::optional<size_t> KeepMatching(const ListDecoder& decoder, std::span<const DocId> candidates,
                                     DocId* out) const;

  // The bits from the block of `first` to that of `last`, which must both be among the list's
  // blocks. Fills those that need it.
  std::span<const uint8_t> Blocks(const ListDecoder& decoder, DocId first, DocId last) const;

 private:
  static uint32_t BlockCount(DocId first, DocId last) {
    return last / kBlockSize - first / kBlockSize + 1;
  }

  uint32_t BlockOf(DocId doc_id) const { return doc_id / kBlockSize - first_ / kBlockSize; }

  DocId StartOf(uint32_t block) const { return (first_ / kBlockSize + block) * kBlockSize; }

  bool IsFilled(uint32_t block) const { return filled_[block].load(std::memory_order_acquire); }
  uint32_t FirstUnfilled(uint32_t begin, uint32_t end) const;  // Or `end`.
  bool AreFilled(std::span<const DocId> candidates) const;

  // Of blocks `begin` up to `end`. The cost is in the time of decoding a tile.
  uint64_t CostToFill(uint32_t begin, uint32_t end) const;
  void Fill(const ListDecoder& decoder, uint32_t begin, uint32_t end) const;
  void FillOne(TileCursor& cursor, uint32_t block) const;

  StoredList list_;
  DocId first_, last_;
  mutable std::vector<std::atomic<bool>> filled_;
  mutable std::mutex filling_;
  uint8_t* bits_;
};

// The bitmaps of an index.
class ListBitmaps {
 public:
  static constexpr uint32_t kMinListLength = 1 << 12;

  ListBitmaps() = default;

  // Chooses among some verified lists, longest first, each dense one whose bitmap still fits
  // within `max_bytes` for all. Chooses none if the system has not that much.
  ListBitmaps(const ListDecoder& decoder, std::vector<StoredList> lists, uint64_t max_bytes);

  // Null if the list has none.
  const ListBitmap* Find(const StoredList& list) const;

 private:
  Pages memory_;  // Not from malloc, whose arenas would keep it after a reload.
  std::map<const uint8_t*, ListBitmap> by_data_;
};

}  // namespace postingd
