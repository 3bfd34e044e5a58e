// What each command of postingctl does, apart from reading its flags.
#pragma once

#include <string>

#include "client/ctl/queries/query_input.h"
#include "postingd/client.h"

namespace postingd::client {

struct ExportFlags {
  std::string output;
  std::string format;      // "pisa", "ciff", "text", or empty to go by the output's name.
  std::string terms_file;  // Empty means every list.
  std::string encoding;    // Of `terms_file`. Empty means detect.
  bool for_pisa = false;   // Whether to sort the terms, and to leave out empty lists.
};

struct SearchFlags {
  SearchQuery query;  // With a file, what each of its queries has apart from terms.
  SearchOptions options = {.use_index_scorer = true};
  QueryFileFlags file;
};

struct LoadFlags {
  QueryFileFlags file;
  unsigned concurrency = 0;  // 0 means 1, or with a rate enough to keep to it.
  double rate = 0;           // Calls a second; 0 means each call follows the last.
  double seconds = 0;        // 0 means once through the file.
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

// In these two `query` gives the range, the backend, and whether to pack and to fetch frequencies.
absl::Status RunExport(const Client& client, const Options& options, Query query,
                       const ExportFlags& flags);
absl::Status RunLoad(const Client& client, const Options& options, const Query& query,
                     const SearchFlags& search, const LoadFlags& flags);

}  // namespace postingd::client
