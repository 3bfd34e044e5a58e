#pragma once

#include <functional>
#include <memory>

#include "common/input/spill_file.h"
#include "common/output_file.h"

namespace postingd::client {

// Holds back standard output, so that a command can start again after a reload without having
// printed anything. A large output waits in a temporary file. If the output outgrows
// `max_held_bytes`, or the temporary file cannot be written, the held output is printed, and later
// output is printed as it comes.
class HeldOutput {
 public:
  // Runs `print`, and prints what it wrote once it has succeeded. If a reload changes the index
  // while the output is still held, `print` runs again from the start.
  static absl::Status Print(uint64_t max_held_bytes,
                            const std::function<absl::Status(HeldOutput&)>& print);

  absl::Status Write(std::string_view text);

 private:
  HeldOutput(OutputFile& out, uint64_t max_held_bytes)
      : out_(out), max_held_bytes_(max_held_bytes) {}

  // Prints the held output, and stops holding later output.
  absl::Status Release();

  OutputFile& out_;
  const uint64_t max_held_bytes_;
  SpillFile spilled_{"", "the output"};
  std::string buffer_;  // The output that follows what has been spilled.
  bool released_ = false;
};

}  // namespace postingd::client
