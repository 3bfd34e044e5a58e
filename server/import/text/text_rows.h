#pragma once

#include <cstdint>

#include "common/input/input.h"
#include "common/input/row_scanner.h"
#include "index/write/list_source.h"
#include "server/import/frequency_policy.h"
#include "server/import/text/text_dialect.h"

namespace postingd {

// Reads the data rows of a UTF-8 text file, each as a term and the postings on that row.
class TextRows {
 public:
  // `scale` has the same meaning as for ParseFrequency.
  TextRows(Input input, TextDialect dialect, double scale, FrequencyPolicy& policy);
  TextRows(const TextRows&) = delete;

  // Overwrites `row` with the next row that is not blank, or returns false after the last row. The
  // row has frequencies for as long as the policy keeps them.
  absl::StatusOr<bool> Next(PostingList& row);

  // Returns true if the file has frequencies, whether or not they are sound. The answer is known
  // once a row with docIDs has been read.
  bool has_frequencies() const { return style_ == Style::kColumn || style_ == Style::kPairs; }

  // Returns the line on which the row last read starts.
  uint64_t line() const { return line_; }
  const TextDialect& dialect() const { return dialect_; }
  std::optional<double> Progress() const { return input_.Progress(); }

 private:
  // Where the file has its frequencies.
  enum class Style { kUnknown, kNone, kColumn, kPairs };

  bool NextRowIsData();
  bool TakePlainPosting(PostingList& row);
  // Reads one row into `row`. Returns false if the row is blank.
  absl::StatusOr<bool> ReadRow(PostingList& row);
  absl::Status SettleStyle(bool has_pairs);
  absl::Status FinishFrequencies(PostingList& row);
  absl::Status ReadFrequencyField(PostingList& row) const;

  Input input_;
  TextDialect dialect_;
  double scale_;
  FrequencyPolicy& policy_;
  Style style_;
  RowScanner scanner_;
  RowScanner::Field term_;
  RowScanner::Field frequency_;
  RowScanner::Field other_;
  absl::Status flaw_;  // The first error found in a frequency.
  uint64_t line_ = 0;
  bool first_row_ = true;
};

}  // namespace postingd
