#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "server/import/import.h"

namespace postingd {

// How one text file is written.
struct TextDialect {
  char separator = '\t';
  std::string_view separator_name = "tab";
  // Whether a list may be written as docID:frequency pairs.
  bool may_have_pairs = true;
  // The line on which the data starts, after any title and header.
  uint64_t first_line = 1;
  size_t term_column = 0;
  size_t doc_id_column = 1;
  std::optional<size_t> frequency_column;  // Empty if there is none, or under --frequencies no.
  // The number of columns. If the docIDs are the last column, they run to the end of the row, even
  // across separators.
  size_t columns = 2;
  // Notes that tell the user what was skipped or assumed.
  std::vector<std::string> notes;
  std::string caveat;  // The note, if any, that error messages should also mention.
};

// Returns the dialect of a UTF-8 file whose first bytes are `start`. `whole` is true if `start` is
// the whole file.
absl::StatusOr<TextDialect> DetectDialect(std::string_view start, bool whole,
                                          const ImportOptions& options);

}  // namespace postingd
