#pragma once

#include <set>
#include <string>
#include <string_view>

#include "postingd/search.h"

namespace postingd::client {

// Writes the lines of a TREC run, and keeps track of what would trouble the programs that read one.
class RunWriter {
 public:
  // Returns the lines for one query.
  std::string LinesFor(std::string_view id, const Ranking& ranking);

  void PrintNotes() const;

 private:
  // Readers of a run split its lines at any white space, and know no quoting.
  std::string OneWord(std::string_view text);
  void LookForRepeatedName(const std::string& query, const Ranking& ranking);

  std::set<std::string> ids_;
  size_t queries_without_hits_ = 0;
  // Each of these holds the first case of its kind, or is empty.
  std::string escaped_, repeated_id_, without_hits_, repeated_name_, query_of_repeated_name_;
};

}  // namespace postingd::client
