#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include "common/input/input.h"

namespace postingd {

inline constexpr size_t kMaxJsonObjectBytes = size_t{16} << 20;

// Returns whether `start` begins with a JSON object that has a key, or with an array of such
// objects. The text may be in UTF-8, UTF-16 or UTF-32.
bool StartsWithJsonObject(std::string_view start);

// Cuts UTF-8 text into its top-level JSON objects, without parsing them. The objects may be one to
// a line, indented over several lines, or the elements of an array. Lines end with LF, CRLF or CR.
class JsonSplitter {
 public:
  // `text` must outlive the splitter.
  explicit JsonSplitter(Input& text) : text_(text) {}

  // Overwrites `object` with the text of the next object, or returns false after the last one. An
  // error names the line.
  absl::StatusOr<bool> Next(std::string& object);

  // Returns the line on which the last object starts, counted from 1.
  uint64_t line() const { return object_line_; }

 private:
  absl::StatusOr<bool> SkipToObject();
  absl::Status CopyObject(std::string& object);
  void CountLineEnd(char byte);

  Input& text_;
  uint64_t line_ = 1;
  uint64_t object_line_ = 1;
  uint64_t array_line_ = 0;  // The line on which the open array starts, or 0 outside an array.
  uint64_t offset_after_cr_ = UINT64_MAX;
};

// Returns the error for text that should be a JSON object, and is not.
absl::Status NotAJsonObject();

}  // namespace postingd
