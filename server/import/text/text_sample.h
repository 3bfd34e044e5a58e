#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace postingd {

enum class RowKind {
  kDocIds,    // A term, then numbers.
  kTermOnly,  // A term and a separator: an empty list, or a title that a spreadsheet padded.
  kFaulty,    // Meant as data, it seems, so it is for the reader to refuse and not to be skipped.
  kHeader,    // Names a column of terms and one of docIDs.
  kWords,     // Anything else, such as a title or an unfamiliar header.
};

struct SampleRow {
  std::vector<std::string> fields;
  std::string_view text;
  uint64_t line = 0;
  uint64_t next_line = 0;
  RowKind kind = RowKind::kWords;
  size_t digits = 0;  // After the first field.
  size_t pairs = 0;   // How many docID:frequency pairs it has, if it is read as such.
};

// The first rows of `start` that are not blank, as `separator` splits them. `whole` says that the
// file ends where `start` does.
std::vector<SampleRow> SampleRows(std::string_view start, bool whole, char separator);

}  // namespace postingd
