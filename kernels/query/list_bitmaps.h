// A second copy of the long, dense lists as plain bitmaps, in which a docID is found with one load.
#pragma once

#include <atomic>
#include <map>
#include <memory>
#include <mutex>
#include <span>
#include <vector>

#include "kernels/query/tile_cursor.h"

namespace postingd {

// One list's bitmap. It is filled a block at a time as queries reach it, so it takes no memory
// before then and no query waits for all of it. Safe to call from many threads.
class ListBitmap {
 public:
  static constexpr uint32_t kBlockSize = 1 << 12;  // In docIDs.

  // `first` and `last` are the list's least and greatest docIDs.
  ListBitmap(DocId first, DocId last);

  static uint64_t MostBytes(DocId first, DocId last) {
    return uint64_t{BlockCount(first, last)} * kBlockSize / 8;
  }

  // The list's docIDs are from `first` up to `end`.
  DocId first() const { return first_; }
  uint64_t end() const { return uint64_t{last_} + 1; }

  // The next two fill what they need with `cursor`, which must be on the same list and serve
  // nothing else. It only moves forward, so each call must be for later docIDs than the last.

  // Writes those of some increasing docIDs that the list holds, and returns how many. `out` may be
  // their own memory.
  size_t FindHeld(const QueryKernels& kernels, TileCursor& cursor,
                  std::span<const DocId> candidates, DocId* out) const;

  // The bits from the block of `first` to that of `last`, neither of which may be outside the
  // list's.
  std::span<const uint8_t> Blocks(TileCursor& cursor, DocId first, DocId last) const;

 private:
  static uint32_t BlockCount(DocId first, DocId last) {
    return last / kBlockSize - first / kBlockSize + 1;
  }

  uint32_t BlockOf(DocId doc_id) const { return doc_id / kBlockSize - first_ / kBlockSize; }

  void Fill(TileCursor& cursor, uint32_t block) const;

  DocId first_, last_;
  mutable std::vector<std::atomic<bool>> filled_;
  mutable std::mutex filling_;
  mutable std::unique_ptr<uint8_t[]> bits_;
};

// The bitmaps of an index.
class ListBitmaps {
 public:
  static constexpr uint32_t kShortestList = 1 << 12;

  ListBitmaps() = default;

  // Chooses among some verified lists, longest first, until their bitmaps could take `most_bytes`.
  ListBitmaps(const ListDecoder& decoder, std::vector<StoredList> lists, uint64_t most_bytes);

  // Null if the list has none.
  const ListBitmap* Find(const StoredList& list) const;

 private:
  std::map<const uint8_t*, ListBitmap> by_data_;
};

}  // namespace postingd
