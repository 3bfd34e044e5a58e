// Arithmetic on one list's postings.
#pragma once

#include <cstdint>

#include "index/write/list_source.h"

namespace postingd {

// The df and cf that the postings themselves give.
pdx::StatedCounts CountPostings(const PostingList& list);

// Sets `list.stated` to `counts`, or to none if the postings give the same.
void StateCounts(pdx::StatedCounts counts, PostingList& list);

struct SortOutcome {
  bool reordered = false;
  uint64_t repeats = 0;
  absl::Status flaw;  // If frequencies add up to more than one can be.
};

// Puts the postings in order and joins those of a repeated docID, adding up any frequencies.
SortOutcome SortPostings(PostingList& list);

}  // namespace postingd
