#pragma once

#include "kernels/query/list_bitmaps.h"

namespace postingd {

// The docIDs that two lists with bitmaps share, a window of docIDs at a time.
class BitmapPair {
 public:
  struct List {
    const ListBitmap& bitmap;
    TileCursor cursor;
  };

  // Only docIDs from `first` up to `end`, of which they share at most `most_shared`.
  BitmapPair(const QueryKernels& kernels, List a, List b, uint64_t first, uint64_t end,
             uint64_t most_shared);

  // No more docIDs than this are still to come.
  uint64_t most_left() const { return std::min(most_left_, end_ - std::min(end_, start_)); }

  // Returns the count of docIDs that it has written, which may be 0. `out` needs room for a
  // window's, and kOutputSlack.
  size_t Next(DocId* out);

 private:
  const QueryKernels& kernels_;
  List a_, b_;
  uint64_t start_, end_, most_left_;
};

}  // namespace postingd
