#pragma once

#include <span>
#include <vector>

#include "kernels/query/list_bitmaps.h"

namespace postingd {

// The docIDs that are in all of some verified lists, in one of others if there are any, and in none
// of the rest.
struct BooleanQuery {
  // Puts the lists in the order that is quickest to try, and drops those that change nothing. False
  // if an empty list leaves no docID that can pass.
  bool Simplify();

  // Null if the list has none.
  const ListBitmap* BitmapOf(const StoredList& list) const {
    return bitmaps == nullptr ? nullptr : bitmaps->Find(list);
  }

  std::vector<StoredList> all = {}, any = {}, none = {};
  const ListBitmaps* bitmaps = nullptr;  // Optional: those of the lists' index.
};

// Tries candidates against a simplified query's lists, in their bitmaps if they have any, or else
// decoding only the tiles that the candidates fall in.
class BooleanFilter {
 public:
  BooleanFilter(const ListDecoder& decoder, const BooleanQuery& query);

  bool has_lists() const { return !lists_.empty(); }

  // Takes increasing docIDs, all past the last batch's. It moves those that pass to their front.
  void Start(std::span<DocId> candidates);

  bool done() const { return next_ == lists_.size() || survivors_.empty(); }

  // Tries one list, unless it is done.
  void Step();

  std::span<const DocId> survivors() const { return survivors_; }

 private:
  struct List {
    TileCursor cursor;
    const ListBitmap* bitmap;
  };

  // Writes the candidates that the list holds, and returns how many. `out` may be their own memory.
  size_t KeepMatching(List& list, std::span<const DocId> candidates, DocId* out);
  size_t FindInTiles(TileCursor& cursor, std::span<const DocId> candidates, DocId* out);

  // Moves those that the list lacks to the front, and returns them.
  std::span<DocId> DropHeld(List& list, std::span<DocId> candidates);

  // Marks the docIDs of as many tiles as are worth it and fit the map, from `cursor.first()` on.
  // Returns how many of the candidates fall in them.
  size_t MarkTiles(TileCursor& cursor, std::span<const DocId> candidates);

  const ListDecoder& decoder_;
  std::vector<List> lists_;  // Of `all`, `any` and `none`.
  size_t any_begin_, any_end_;
  size_t next_ = 0;
  std::span<DocId> survivors_;
  std::vector<DocId> unmatched_;  // The survivors that no list of `any` has held so far.
  std::vector<DocId> held_;
  std::vector<uint8_t> marks_;  // `mark_` for each docID of the tiles at hand, and less elsewhere.
  uint8_t mark_ = 0;
};

}  // namespace postingd
