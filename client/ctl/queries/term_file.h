// Files with a term a line.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "client/ctl/queries/term_lookup.h"

namespace postingd::client {

// The terms in `text`, the content of the file at `path`. It may be written by hand, with blank
// lines; by `postingctl terms`, with or without the lengths; or as a .terms file, in which every
// line stands as it is. Where these readings differ, the one with the fewest missing terms is
// taken.
absl::StatusOr<std::vector<std::string>> ParseTerms(std::string_view text, const std::string& path,
                                                    const TermLookup& lookup);

// Whether `text` is what `postingctl terms` prints, as the index confirms by the lengths.
absl::StatusOr<bool> IsTermListing(std::string_view text, const TermLookup& lookup);

// Removes from `text` a line and its LF, CRLF or CR, and returns the line. A byte-order mark at its
// start, which joining two files leaves there, is dropped.
std::string_view TakeTypedLine(std::string_view& text);

bool IsBlank(std::string_view line);

}  // namespace postingd::client
