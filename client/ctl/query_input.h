// The queries that --queries names.
#pragma once

#include "client/ctl/query_file.h"

namespace postingd::client {

struct QueryFileFlags {
  std::string path;
  QueryFormat format = QueryFormat::kDetect;
};

// Says on standard error which reading it took, if there was a choice.
absl::StatusOr<std::vector<NamedQuery>> ReadQueries(const QueryFileFlags& file,
                                                    const Client& client);

// Each is `model` with a query's terms and weights. An error names `path` and the query.
absl::StatusOr<std::vector<SearchQuery>> AsSearches(const std::vector<NamedQuery>& queries,
                                                    const SearchQuery& model,
                                                    const std::string& path);

}  // namespace postingd::client
