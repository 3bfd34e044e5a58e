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
  // split lines at any white space, and support no quoting.
  std::string PercentEncodeSpaces(std::string_view text);
  void LookForRepeatedName(const std::string& query, const Ranking& ranking);

  std::set<std::string> ids_;
  size_t queries_without_hits_ = 0;
  // Each string holds the first example of one kind of problem, or is empty if there was none.
  std::string escaped_, repeated_id_, without_hits_, repeated_name_, query_of_repeated_name_;
};

}  // namespace postingd::client
