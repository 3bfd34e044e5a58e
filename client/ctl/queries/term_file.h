// Functions that parse files with one term on each line.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "client/ctl/queries/term_lookup.h"

namespace postingd::client {

// Returns the terms in `text`, the content of the file at `path`. The file may be written by hand,
// with blank lines. It may be the output of `postingctl terms`, with or without the lengths. Or it
// may be a .terms file, in which every line is taken literally. If these readings differ, the
// reading with the fewest missing terms wins.
absl::StatusOr<std::vector<std::string>> ParseTerms(std::string_view text, const std::string& path,
                                                    const TermLookup& lookup);

// Returns whether `text` is the output of `postingctl terms`. The lengths in the text are checked
// against the index to confirm this.
absl::StatusOr<bool> IsTermListing(std::string_view text, const TermLookup& lookup);

// Removes the first line and its LF, CRLF or CR from `text`, and returns the line. Drops a
// byte-order mark at the start of the line, which concatenating two files leaves there.
std::string_view TakeTypedLine(std::string_view& text);

bool IsBlank(std::string_view line);

}  // namespace postingd::client
