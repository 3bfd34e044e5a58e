#pragma once

#include <cstdint>
#include <string_view>
#include <vector>

#include "common/input/input.h"
#include "kernels/doc_id.h"

namespace postingd {

// Reads one list of docIDs from text, however long: numbers between commas, semicolons, pipes or
// blanks, perhaps in quotes or brackets. Punctuation that suggests another meaning, such as
// (docID, tf) pairs or thousands separators, is refused.
class DocIdScanner {
 public:
  // Clears `doc_ids`. The scanner appends each docID that it reads to `doc_ids`.
  explicit DocIdScanner(std::vector<DocId>& doc_ids) : doc_ids_(doc_ids) { doc_ids.clear(); }

  // Reads docIDs up to the end of the line. Another call may continue the same list.
  absl::Status ReadLine(Input& input);

  // Checks that the list's quotes and brackets were closed.
  absl::Status Finish() const;

  bool saw_quotes() const { return saw_quotes_; }

 private:
  absl::Status ReadNumber(Input& input);
  absl::Status ReadPunctuation(char mark);
  void TakePlainNumbers(Input& input);
  absl::Status Refuse(std::string_view text, std::string_view fault) const;

  std::vector<DocId>& doc_ids_;
  char delimiter_ = 0;  // The delimiter between this list's numbers, or 0 until it is known.
  char pending_ = 0;    // The delimiter seen since the last number, or 0 at the start of a line.
  char quote_ = 0;
  char bracket_ = 0;
  size_t quote_start_ = 0;  // The number of docIDs before the open quote.
  bool closed_ = false;     // Whether a quote or bracket has ended the list.
  bool saw_quotes_ = false;
  bool may_lead_thousands_ = false;  // Whether the last number could be the 12 of 12,050.
};

}  // namespace postingd
