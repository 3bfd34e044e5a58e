// Lists as `postingctl decode --frequencies` prints them: docID:frequency pairs, as in 2:1,3:4.
#pragma once

#include "common/input/input.h"
#include "index/write/list_source.h"

namespace postingd {

// Whether a pair comes next, blanks and quotes aside.
bool StartsWithPair(Input& input);

// Appends to `list` the pairs up to the end of the line. A faulty frequency is read as 0, and the
// first goes in `flaw`. `scale` is as for ParseFrequency.
absl::Status ReadPairs(Input& input, double scale, PostingList& list, absl::Status& flaw);

}  // namespace postingd
