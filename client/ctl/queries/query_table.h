// Queries as the rows of a table: CSV, or TSV with a header.
#pragma once

#include <optional>

#include "client/ctl/queries/query_text.h"

namespace postingd::client {

struct QueryTable {
  std::vector<QueryText> queries;
  std::string note;  // Says how the table was read, unless its header leaves no doubt.
};

// Returns nothing if `text` is not a table. A table either has a header that names its columns of
// IDs and of queries, or starts every row with an ID and a comma, a semicolon or a pipe. An error
// names the line.
absl::StatusOr<std::optional<QueryTable>> ParseQueryTable(std::string_view text,
                                                          const TermLookup& lookup);

}  // namespace postingd::client
