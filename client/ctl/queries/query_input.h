// Functions that read the files that --queries and --terms name.
#pragma once

#include "client/ctl/queries/query_file.h"

namespace postingd::client {

struct QueryFileFlags {
  std::string path;
  QueryFormat format = QueryFormat::kDetect;
  std::string encoding;  // If empty, the encoding is detected.
};

// Reads a file with a term on each line. If `encoding` is empty, the encoding is detected.
absl::StatusOr<std::vector<std::string>> ReadTerms(const std::string& path,
                                                   const std::string& encoding,
                                                   const Client& client);

// What the queries are read for: a load test of decoding or intersection, a load test of search, or
// a TREC run.
enum class QueryUse { kListCalls, kSearchLoad, kRun };

// Reads a file of queries, and prints a note on how the file was read if there was a choice. A
// query without words is left out, unless `use` is kRun.
absl::StatusOr<QueryFile> ReadQueries(const QueryFileFlags& file, QueryUse use,
                                      const Client& client);

// Returns a copy of `model` for each query, with the query's terms and weights. An error names
// `path` and the query.
absl::StatusOr<std::vector<SearchQuery>> AsSearches(const std::vector<NamedQuery>& queries,
                                                    const SearchQuery& model,
                                                    const std::string& path);

// Prints a note if the queries seem to come from a learned sparse model, and BM25 will rank them
// only because neither `options` nor the index names a scorer.
absl::Status NoteIfBm25RanksVectors(const QueryFile& file, const SearchOptions& options,
                                    const Client& client);

}  // namespace postingd::client
