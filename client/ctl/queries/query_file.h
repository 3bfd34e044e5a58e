// Files of queries, in every layout that docs/search.md describes.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "client/ctl/queries/query_text.h"

namespace postingd::client {

enum class QueryFormat {
  kDetect,
  kWords,    // Each line has terms between spaces or tabs.
  kIds,      // Like kWords, but each line starts with `ID:` or `ID<TAB>`.
  kTerms,    // Each line is one term, as in a file of terms.
  kVectors,  // JSON objects, each with a vector or with text.
};

// Options that say how to read a file of queries.
struct QueryReading {
  QueryFormat format = QueryFormat::kDetect;
  // Whether the queries' IDs will be printed. Detection then favours IDs, and refuses a file in
  // which only some lines have one.
  bool ids_matter = false;
  Repeats repeats = Repeats::kKeep;
  uint64_t first_line = 1;  // The line of the file on which the text starts, for kIds and kWords.
};

struct QueryFile {
  std::vector<NamedQuery> queries;  // A query may have no terms.
  bool has_vectors = false;         // Whether any query was a JSON vector.
  bool has_lines_with_ids = false;  // Whether the text was read as QueryFormat::kIds.
  std::string note;                 // Says how the file was read, if there was a choice.
};

// Reads `text`, the content of the file at `path`, which must hold at least one query. If the text
// can be read in several ways, and `reading` names no format, the index's terms decide. An error
// names the file.
absl::StatusOr<QueryFile> ParseQueries(std::string_view text, const std::string& path,
                                       QueryReading reading, const TermLookup& lookup);

}  // namespace postingd::client
