// What every Source's searches share.
#pragma once

#include "client/lib/source.h"

namespace postingd::client {

// Client::SearchMany. It checks all the queries, and gives them to `source` in batches.
absl::StatusOr<std::vector<Ranking>> SearchInBatches(Source& source,
                                                     std::span<const SearchQuery> queries,
                                                     SearchOptions options);

// Adds the queries and all the options but the version.
void FillRequest(std::span<const SearchQuery> queries, const SearchOptions& options,
                 v1::SearchRequest& request);

// Appends the answers to the first of `asked` queries, or says what is wrong with them.
absl::Status TakeRankings(v1::SearchResponse& response, size_t asked, const SearchOptions& options,
                          std::vector<Ranking>& rankings);

// Hit::name, given the name that the index has.
std::string NameOrDocId(std::string name, uint32_t doc_id);

}  // namespace postingd::client
