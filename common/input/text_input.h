#pragma once

#include <memory>
#include <string>
#include <vector>

#include "common/input/input.h"

namespace postingd {

// The maximum number of bytes of text that may be held in memory at once.
inline constexpr size_t kMaxTextBytes = size_t{1} << 30;

// A text file, read as whole lines of valid UTF-8 with their line ends as they are. The file may be
// compressed, or be the only file of a tar or zip archive. Every error names the file.
class TextInput {
 public:
  // Opens the file at `path`, or standard input if `path` is "-". `encoding` and `notes` are as for
  // DecodeText.
  static absl::StatusOr<TextInput> Open(const std::string& path, const std::string& encoding,
                                        std::vector<std::string>& notes);

  // Appends lines to `text` until it holds at least `min_bytes`, or the file ends.
  absl::Status AppendLines(std::string& text, size_t min_bytes = SIZE_MAX);

  bool at_end() { return input_.PeekByte() == Input::kEnd && input_.status().ok(); }

  // Returns the number of the next line to be read, counted from 1.
  uint64_t line() const { return line_; }

 private:
  TextInput(std::string path, std::unique_ptr<std::string> member, Input input)
      : path_(std::move(path)), member_(std::move(member)), input_(std::move(input)) {}

  absl::Status AppendAndCheck(std::string& text, size_t min_bytes);

  std::string path_;
  std::unique_ptr<std::string> member_;  // The bytes of an archive's file, which `input_` reads.
  Input input_;
  uint64_t line_ = 1;
};

}  // namespace postingd
