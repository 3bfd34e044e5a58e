#pragma once

#include <span>
#include <vector>

#include "kernels/query/tile_cursor.h"

namespace postingd {

// The docIDs that at least one of several lists holds, a window of docIDs at a time. Each list
// marks its own in a map of bytes, which takes one store a docID and no comparison.
class Union {
 public:
  // Only docIDs from `first` up to `end`. The lists must be verified, and none empty.
  Union(const ListDecoder& decoder, std::span<const StoredList> lists, uint64_t first,
        uint64_t end);

  // No more docIDs than this are still to come.
  uint64_t max_remaining() const { return std::min(postings_left_, end_ - std::min(end_, start_)); }

  // Does a bounded amount of work, and returns the count of docIDs that it has written, which may
  // be 0. `out` needs room for a window's, and kOutputSlack.
  size_t Next(DocId* out);

 private:
  size_t Mark(TileCursor& cursor, uint64_t window_end);

  const ListDecoder& decoder_;
  std::vector<TileCursor> cursors_;
  uint64_t start_, end_;  // Of the window at hand, and of the last.
  uint64_t postings_left_ = 0;

  // Of the window at hand.
  size_t next_list_ = 0;
  uint64_t postings_ = 0;
  uint64_t next_start_ = kDocIdSpace;
  DocId last_marked_ = 0;
  std::vector<uint8_t> marks_;
};

}  // namespace postingd
