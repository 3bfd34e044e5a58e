// Weighted queries, as JSON Lines of vectors.
#pragma once

#include "client/ctl/query_file.h"

namespace postingd::client {

bool LooksLikeVectors(std::string_view text);

// An error names the line.
absl::StatusOr<std::vector<NamedQuery>> ParseQueryVectors(std::string_view text);

}  // namespace postingd::client
