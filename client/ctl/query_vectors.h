// Weighted queries, as JSON Lines of vectors.
#pragma once

#include "client/ctl/query_file.h"

namespace postingd::client {

// With `any_json`, also JSON that is not vectors, which ParseQueryVectors then explains.
bool LooksLikeVectors(std::string_view text, bool any_json);

// An error names the line.
absl::StatusOr<std::vector<NamedQuery>> ParseQueryVectors(std::string_view text);

}  // namespace postingd::client
