// Queries as JSON objects, each with a vector of weights or with text.
#pragma once

#include "client/ctl/queries/query_file.h"

namespace postingd::client {

// Reads JSON in any layout that `postingd build` reads. An error names the line.
absl::StatusOr<QueryFile> ParseJsonQueries(std::string_view text, Repeats repeats,
                                           const TermLookup& lookup);

}  // namespace postingd::client
