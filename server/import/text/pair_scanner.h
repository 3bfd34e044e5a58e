// Reads lists as `postingctl decode --frequencies` prints them: docID:frequency pairs, as in
// 2:1,3:4.
#pragma once

#include "common/input/input.h"
#include "index/write/list_source.h"

namespace postingd {

// Returns true if a pair comes next in `input`, after any spaces and quotes. Consumes no input.
bool StartsWithPair(Input& input);

// Appends to `list` the pairs up to the end of the line. A faulty frequency is read as 0, and the
// first such error is stored in `flaw`. `scale` has the same meaning as for ParseFrequency.
absl::Status ReadPairs(Input& input, double scale, PostingList& list, absl::Status& flaw);

}  // namespace postingd
