#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace postingd {

// What a sampled row appears to hold.
enum class RowKind {
  kDocIds,    // A term, then numbers.
  kTermOnly,  // A term and a separator: an empty list, or a title that a spreadsheet padded.
  kFaulty,    // Looks like malformed data, so the reader must refuse it rather than skip it.
  kHeader,    // A header that names a column of terms and a column of docIDs.
  kWords,     // Anything else, such as a title or an unfamiliar header.
};

// One row from the start of a text file, used to detect the file's dialect.
struct SampleRow {
  std::vector<std::string> fields;
  std::string_view text;
  uint64_t line = 0;
  uint64_t next_line = 0;
  RowKind kind = RowKind::kWords;
  size_t digits = 0;  // The number of digits after the first field.
  size_t pairs = 0;   // The number of docID:frequency pairs, if the row is read as pairs.
};

// Returns the first rows of `start` that are not blank, split into fields at `separator`. `whole`
// is true if `start` is the whole file.
std::vector<SampleRow> SampleRows(std::string_view start, bool whole, char separator);

}  // namespace postingd
