#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <span>

#include "kernels/query/bitmap_pair.h"
#include "kernels/query/boolean_filter.h"
#include "kernels/query/union.h"

namespace postingd {

// The docIDs that meet a boolean query, a batch at a time. The shortest list of `all` supplies
// candidates, together with another if both have bitmaps; or the union of `any` does, if that is
// shorter. The other lists filter them.
class Intersection {
 public:
  // Only docIDs from `first` up to, and not including, `end`.
  Intersection(const ListDecoder& decoder, BooleanQuery query, uint64_t first = 0,
               uint64_t end = kDocIdSpace);

  // No more docIDs than this are still to come.
  uint64_t candidates_left() const {
    return pending_ + (any_    ? any_->max_remaining()
                       : pair_ ? pair_->max_remaining()
                               : end_ - next_);
  }

  // Does a bounded amount of work, and returns the docIDs that it has found, which may be none. The
  // result lasts until the next call.
  std::span<const DocId> Next();

 private:
  // Takes a list out of `query.all` to pair with the shortest, if their bitmaps are worth reading.
  void PairShortest(BooleanQuery& query, uint64_t first, uint64_t end);

  size_t NextCandidates();

  const ListDecoder& decoder_;
  // The candidates come from one of these two, or else from places `next_` to `end_` of a list.
  std::optional<Union> any_;
  std::optional<BitmapPair> pair_;
  StoredList shortest_ = {};
  uint32_t next_ = 0, end_ = 0;
  std::optional<BooleanFilter> filter_;
  std::unique_ptr<DocId[]> candidates_;
  size_t pending_ = 0;  // The candidates of a batch that is part done.
};

}  // namespace postingd
