// The search code that all kinds of Source share.
#pragma once

#include "client/lib/source.h"

namespace postingd::client {

// Implements Client::SearchMany. Checks all the queries, and then passes them to `source` in
// batches.
absl::StatusOr<std::vector<Ranking>> SearchInBatches(Source& source,
                                                     std::span<const SearchQuery> queries,
                                                     SearchOptions options);

// Adds `queries` to `request`, and copies every option except `index_version`.
void FillRequest(std::span<const SearchQuery> queries, const SearchOptions& options,
                 v1::SearchRequest& request);

// Appends the rankings in `response` to `rankings`. The request had `asked` queries, and the
// response may answer only the first few. Returns DATA_LOSS if the response is malformed.
absl::Status TakeRankings(v1::SearchResponse& response, size_t asked, const SearchOptions& options,
                          std::vector<Ranking>& rankings);

// Returns the value for Hit::name: `name`, or `doc_id` in decimal if `name` is empty.
std::string NameOrDocId(std::string name, uint32_t doc_id);

}  // namespace postingd::client
