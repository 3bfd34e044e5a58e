// Files with a query a line.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "client/ctl/term_lookup.h"

namespace postingd::client {

enum class QueryFormat {
  kDetect,
  kDetectForRun,  // The same where IDs matter: it favours them, and refuses to guess on a mix.
  kWords,         // Terms between spaces or tabs.
  kIds,           // The same, after `ID:` or `ID<TAB>`.
  kTerms,         // One term, as in a file of terms.
  kVectors,       // JSON, with a weight for each term.
};

struct NamedQuery {
  std::string id;  // Its line number, if the file gives none.
  std::vector<std::string> terms;
  std::vector<double> weights = {};  // Only from vectors.
};

struct QueryFile {
  std::vector<NamedQuery> queries;  // Not empty. Only a vector may have no term.
  std::string note;                 // Which reading was taken, if there was a choice.
};

// Reads `text`, the content of the file at `path`. Where it can be read in several ways and
// `format` does not say, the index's terms decide. An error names the file.
absl::StatusOr<QueryFile> ParseQueries(std::string_view text, const std::string& path,
                                       QueryFormat format, const TermLookup& lookup);

}  // namespace postingd::client
