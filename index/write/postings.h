// Functions that count and sort the postings of one list.
#pragma once

#include <cstdint>

#include "index/write/list_source.h"

namespace postingd {

// Returns the df and cf that the postings of `list` add up to.
pdx::StatedCounts CountPostings(const PostingList& list);

// Sets `list.stated` to `counts`, or to nullopt if `counts` equals CountPostings(list).
void SetStatedCounts(pdx::StatedCounts counts, PostingList& list);

// Describes what SortPostings found.
struct SortOutcome {
  bool reordered = false;  // Whether the docIDs were out of order.
  uint64_t repeats = 0;    // The number of postings that repeated a docID.
  absl::Status flaw;       // An error if the frequencies of one docID add up to more than 2^32 - 1.
};

// Sorts the postings by docID, and merges the postings of a repeated docID by adding up their
// frequencies.
SortOutcome SortPostings(PostingList& list);

}  // namespace postingd
