// The commands of postingctl. Each Run function carries out one command, given its parsed flags.
#pragma once

#include <string>

#include "client/ctl/queries/query_input.h"
#include "postingd/client.h"

namespace postingd::client {

struct ExportFlags {
  std::string output;
  std::string format;      // "pisa", "ciff" or "text". If empty, the output's name decides.
  std::string terms_file;  // A file of the terms to export. Empty means every list.
  std::string encoding;    // The encoding of `terms_file`. If empty, it is detected.
  bool for_pisa = false;   // Whether to sort the terms, and to leave out empty lists.
};

struct SearchFlags {
  // The query to run. With a file of queries, it supplies all but each query's terms and weights.
  SearchQuery query;
  SearchOptions options = {.use_index_scorer = true};
  QueryFileFlags file;
};

struct LoadFlags {
  QueryFileFlags file;
  // The number of calls in flight. 0 means 1, or, if `rate` is set, enough to sustain that rate.
  unsigned concurrency = 0;
  double rate = 0;     // Calls per second. With 0, each call starts when the previous one ends.
  double seconds = 0;  // How long to run. 0 means one pass through the file.
  bool intersect = false, search = false;
  bool json = false;
};

absl::Status RunInfo(const Client& client);
absl::Status RunReload(const Client& client);
absl::Status RunTerms(const Client& client);
absl::Status RunDecode(const Client& client, const Options& options, Query query);
absl::Status RunDocuments(const Client& client, DocumentQuery query);
absl::Status RunIntersect(const Client& client, const Options& options, const Query& query,
                          bool count_only);
absl::Status RunSearch(const Client& client, const Options& options, const SearchFlags& flags);

// In RunExport and RunLoad, `query` supplies only the range, the backend, and the choices of packed
// delivery and of frequencies.
absl::Status RunExport(const Client& client, const Options& options, Query query,
                       const ExportFlags& flags);
absl::Status RunLoad(const Client& client, const Options& options, const Query& query,
                     const SearchFlags& search, const LoadFlags& flags);

}  // namespace postingd::client
