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

// One list's bitmap. Its blocks are filled as queries first need them, so no query waits for the
// whole bitmap. Safe to call from many threads.
class ListBitmap {
 public:
  static constexpr uint32_t kBlockSize = 1 << 12;  // In docIDs.

  // A bitmap is worth scanning if its list has at least one of every kMaxMeanGap docIDs. The bitmap
  // is then no larger than the uncompressed list.
  static constexpr uint32_t kMaxMeanGap = 32;

  // `first` and `last` are the list's smallest and largest docIDs. `bits` must point to
  // BytesBetween(first, last) bytes, all 0.
  ListBitmap(const StoredList& list, DocId first, DocId last, uint8_t* bits);

  // Returns the size of a bitmap, in whole blocks, that covers docIDs `first` to `last`.
  static uint64_t BytesBetween(DocId first, DocId last) {
    return uint64_t{BlockCount(first, last)} * kBlockSize / 8;
  }

  // The list's docIDs lie in [first(), end()).
  DocId first() const { return first_; }
  uint64_t end() const { return uint64_t{last_} + 1; }

  // Writes the `candidates` that are in the list to `out`, and returns their number. `candidates`
  // must be increasing, and `out` may point to them. Returns nullopt if filling the blocks that the
  // candidates need would cost more than decoding one tile per candidate.
  std::optional<size_t> KeepMatching(const ListDecoder& decoder, std::span<const DocId> candidates,
                                     DocId* out) const;

  // Returns the bits from the block that holds `first` through the block that holds `last`, and
  // fills any of these blocks that are not yet filled. Both blocks must be within the bitmap.
  std::span<const uint8_t> Blocks(const ListDecoder& decoder, DocId first, DocId last) const;

 private:
  static uint32_t BlockCount(DocId first, DocId last) {
    return last / kBlockSize - first / kBlockSize + 1;
  }

  uint32_t BlockOf(DocId doc_id) const { return doc_id / kBlockSize - first_ / kBlockSize; }

  DocId StartOf(uint32_t block) const { return (first_ / kBlockSize + block) * kBlockSize; }

  bool IsFilled(uint32_t block) const { return filled_[block].load(std::memory_order_acquire); }
  uint32_t FirstUnfilled(uint32_t begin, uint32_t end) const;  // Returns `end` if all are filled.
  bool AreFilled(std::span<const DocId> candidates) const;

  // Returns the cost of filling blocks `begin` up to `end`, where decoding one tile costs 1.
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

  // Gives a bitmap to each dense list among the verified `lists`, longest first, and skips a list
  // whose bitmap would take the total past `max_bytes`. Makes no bitmaps if the system cannot
  // supply the memory.
  ListBitmaps(const ListDecoder& decoder, std::vector<StoredList> lists, uint64_t max_bytes);

  // Returns the bitmap of `list`, or null if it has none.
  const ListBitmap* Find(const StoredList& list) const;

 private:
  Pages memory_;  // Mapped directly, because malloc's arenas would keep the memory after a reload.
  std::map<const uint8_t*, ListBitmap> by_data_;
};

}  // namespace postingd
