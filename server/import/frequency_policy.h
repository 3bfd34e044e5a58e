#pragma once

#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "absl/status/status.h"
#include "server/import/import.h"

namespace postingd {

// Applies --frequencies to one input's frequencies, document lengths and document names. A reader
// reports flawed or absent data here, and passes on the status that it gets back. Under
// `--frequencies yes` that status is an error, which does not name the input. Otherwise the status
// is OK, and only the docIDs are kept.
class FrequencyPolicy {
 public:
  // `input` is the input's name, for the note that says why the frequencies were dropped.
  FrequencyPolicy(KeepFrequencies keep, std::string input)
      : keep_(keep), input_(std::move(input)), kept_(keep != KeepFrequencies::kNo) {}

  // Returns true if the frequencies, lengths and names should still be read.
  bool kept() const { return kept_; }

  // Drops the frequencies, lengths and names if `flaw` is an error. Only the first flaw gets a
  // note. Returns `flaw` instead under `--frequencies yes`, or if `flaw` is a failure to spill,
  // which is always an error.
  absl::Status ReportFlaw(const absl::Status& flaw);

  // Reports that the input has no frequencies. `cause` says where they were expected.
  absl::Status Absent(std::string_view cause);

  const std::string& input() const { return input_; }
  const std::vector<std::string>& notes() const { return notes_; }

 private:
  KeepFrequencies keep_;
  std::string input_;
  bool kept_;
  std::vector<std::string> notes_;
};

}  // namespace postingd
