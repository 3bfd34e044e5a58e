#pragma once

#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "absl/status/status.h"
#include "server/import/import.h"

namespace postingd {

// What --frequencies makes of one input's frequencies, lengths and names. Those who read them
// report here, and pass on the result: an error under `yes`, which does not name the input, and
// else OK.
class FrequencyPolicy {
 public:
  // `input` is its name, for the note.
  FrequencyPolicy(KeepFrequencies keep, std::string input)
      : keep_(keep), input_(std::move(input)), kept_(keep != KeepFrequencies::kNo) {}

  // Whether they are still to be read.
  bool kept() const { return kept_; }

  // Gives them up, unless `flaw` is OK or a failure to spill, which is always an error. Only the
  // first flaw counts.
  absl::Status DropIf(const absl::Status& flaw);

  // Reports that the input has none. `cause` says where they would be.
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
