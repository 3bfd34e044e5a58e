#pragma once

#include "kernels/query/budget.h"
#include "kernels/query/list_bitmaps.h"

namespace postingd {

// Finds the docIDs that two lists share by intersecting their bitmaps, one window at a time.
class BitmapPair {
 public:
  // Finds only the docIDs from `first` up to `end`. The lists share at most `max_shared` of those.
  BitmapPair(const ListDecoder& decoder, const ListBitmap& a, const ListBitmap& b, uint64_t first,
             uint64_t end, uint64_t max_shared);

  // Returns whether the lists could share enough docIDs to repay reading both bitmaps.
  bool is_dense() const { return start_ + max_remaining_ * ListBitmap::kMaxMeanGap >= end_; }

  // Returns an upper bound on the docIDs that Next has yet to give.
  uint64_t max_remaining() const { return std::min(max_remaining_, end_ - std::min(end_, start_)); }

  // Writes the shared docIDs of the next window, and returns how many there are. `out` needs room
  // for kQueryWindow docIDs and kOutputSlack more.
  size_t Next(DocId* out, Budget& budget);

 private:
  const ListDecoder& decoder_;
  const ListBitmap &a_, &b_;
  uint64_t start_, end_, max_remaining_;
};

}  // namespace postingd
