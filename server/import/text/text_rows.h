#pragma once

#include <cstdint>

#include "common/input/input.h"
#include "common/input/row_scanner.h"
#include "index/write/list_source.h"
#include "server/import/frequency_policy.h"
#include "server/import/text/text_dialect.h"

namespace postingd {

// The data rows of a UTF-8 text file, each as a term and the postings on that row.
class TextRows {
 public:
  // `scale` is as for ParseFrequency.
  TextRows(Input input, TextDialect dialect, double scale, FrequencyPolicy& policy);
  TextRows(const TextRows&) = delete;

  // Overwrites `row` with the next one that is not blank, or returns false after the last. It has
  // frequencies while the policy keeps them.
  absl::StatusOr<bool> Next(PostingList& row);

  // Whether the file has frequencies, sound or not. Known from the first row with docIDs on.
  bool has_frequencies() const { return style_ == Style::kColumn || style_ == Style::kPairs; }

  // The line on which the last row starts.
  uint64_t line() const { return line_; }
  const TextDialect& dialect() const { return dialect_; }
  std::optional<double> Progress() const { return input_.Progress(); }

 private:
  // Where the file has its frequencies.
  enum class Style { kUnknown, kNone, kColumn, kPairs };

  bool NextRowIsData();
  bool TakePlainPosting(PostingList& row);
  // Returns false for a blank row.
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
  absl::Status flaw_;  // The first in a frequency.
  uint64_t line_ = 0;
  bool first_row_ = true;
};

}  // namespace postingd
