#pragma once

#include <cstdint>
#include <string>

#include "common/input/input.h"

namespace postingd {

inline bool EndsLine(int byte) { return byte == '\n' || byte == '\r' || byte == Input::kEnd; }

// Splits UTF-8 text into rows and fields. Rows end with LF, CRLF or CR. A field is trimmed of
// spaces, unless it is in double quotes: then it may hold anything, with its own quotes doubled.
class RowScanner {
 public:
  struct Field {
    std::string text;
    bool quoted = false;
    bool separator_follows = false;
  };

  RowScanner(Input& input, char separator) : input_(input), separator_(separator) {}

  // Reads one field and the separator after it. At the end of a row, the field is empty. Fails if
  // the field is longer than `longest` bytes.
  absl::Status ReadField(Field& field, size_t longest);

  // Skips the rest of the current line, including its line end.
  void EndRow() {
    while (!EndsLine(input_.PeekByte())) input_.Skip(1);
    if (input_.PeekByte() == '\r') input_.Skip(1);
    if (input_.PeekByte() == '\n') input_.Skip(1);
    ++line_;
  }

  // Returns the number of the current line, counted from 1.
  uint64_t line() const { return line_; }

 private:
  absl::Status ReadQuoted(std::string& text, size_t longest);
  void SkipBlanks();

  Input& input_;
  char separator_;
  uint64_t line_ = 1;
};

}  // namespace postingd
