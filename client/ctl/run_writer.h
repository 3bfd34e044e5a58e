#pragma once

#include <set>
#include <string>
#include <string_view>

#include "postingd/search.h"

namespace postingd::client {

// Formats the lines of a TREC run, and keeps track of anything that would trouble the programs that
// read runs.
class RunWriter {
 public:
  // Returns the run's lines for the query `id`, one line for each hit.
  std::string LinesFor(std::string_view id, const Ranking& ranking);

  // Prints on standard error a note for each kind of problem that LinesFor has seen.
  void PrintNotes() const;

 private:
  // Returns `text` with white space and control characters percent-encoded. Programs that read runs
  // split lines at any white space, and support no quoting. Records the first text that it changes.
  std::string PercentEncode(std::string_view text);

  // Records the first document name that occurs twice in one ranking.
  void LookForRepeatedName(const std::string& query_id, const Ranking& ranking);

  std::set<std::string> ids_;
  size_t queries_without_hits_ = 0;
  // These hold the first example of each kind of problem, and are empty if there was none.
  std::string first_encoded_, repeated_id_, without_hits_, repeated_name_;
  std::string query_of_repeated_name_;  // The ID of the query whose hits have `repeated_name_`.
};

}  // namespace postingd::client
