#pragma once

#include "kernels/query/list_bitmaps.h"

namespace postingd {

// The docIDs that two lists with bitmaps share, a window of docIDs at a time.
class BitmapPair {
 public:
  // Only docIDs from `first` up to `end`, of which they share at most `max_shared`.
  BitmapPair(const ListDecoder& decoder, const ListBitmap& a, const ListBitmap& b, uint64_t first,
             uint64_t end, uint64_t max_shared);

  // Whether the most that they can share is dense enough to repay reading both bitmaps.
  bool is_dense() const { return start_ + max_remaining_ * ListBitmap::kMaxMeanGap >= end_; }

  // No more docIDs than this are still to come.
  uint64_t max_remaining() const { return std::min(max_remaining_, end_ - std::min(end_, start_)); }

  // Returns the count of docIDs that it has written, which may be 0. `out` needs room for a
  // window's, and kOutputSlack.
  size_t Next(DocId* out);

 private:
  const ListDecoder& decoder_;
  const ListBitmap &a_, &b_;
  uint64_t start_, end_, max_remaining_;
};

}  // namespace postingd
