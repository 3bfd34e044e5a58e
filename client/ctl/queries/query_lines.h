// Files with a query on each line: words, words after an ID, or one term.
#pragma once

#include "client/ctl/queries/query_file.h"

namespace postingd::client {

// Parses a query from each line of `text`. The arguments are as for ParseQueries. An error names
// the line, but not the file.
absl::StatusOr<QueryFile> ParseQueryLines(std::string_view text, const std::string& path,
                                          QueryReading reading, const TermLookup& lookup);

}  // namespace postingd::client
