#pragma once

#include <iconv.h>

#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "common/input/input.h"

namespace postingd {

// What to tell a user whose text is not UTF-8.
inline constexpr std::string_view kEncodingAdvice =
    "name the file's encoding, as in --encoding windows-1252";

// Returns `input` converted to UTF-8, without a byte-order mark. A byte-order mark decides the
// encoding. Without a mark, `encoding` decides if it is not empty. Failing both, text that looks
// like UTF-16 is read as UTF-16, and any other text passes through unchecked. If a mark overrules
// `encoding`, a note that says so is added to `notes`, only once.
absl::StatusOr<Input> DecodeText(Input input, const std::string& encoding,
                                 std::vector<std::string>& notes);

struct CloseIconv {
  void operator()(iconv_t converter) const { iconv_close(converter); }
};
using Iconv = std::unique_ptr<std::remove_pointer_t<iconv_t>, CloseIconv>;

// Turns the terms and names of a binary file into UTF-8.
class TermDecoder {
 public:
  // Returns a decoder from `encoding`. If `encoding` is empty, terms pass through unchecked.
  static absl::StatusOr<TermDecoder> Create(const std::string& encoding);

  // Converts `text` to UTF-8 in place. `noun` is the word for the text in an error message.
  absl::Status Decode(std::string& text, std::string_view noun = "term");

 private:
  Iconv converter_;
  std::string encoding_;
};

// Returns whether `start` begins with a `term<TAB>1,2,3` or `term<TAB>1:4,2:1` line whose term is
// written as TermField writes it. Such a term may hold any bytes, so a match overrules every guess
// about binary formats and encodings.
bool StartsWithListLine(std::string_view start);

// Returns whether `start` could begin a text file, either in an encoding that DecodeText detects or
// in a code page.
bool LooksLikeText(std::string_view start);

}  // namespace postingd
