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

// `input` as UTF-8 without a byte-order mark. A mark decides the encoding, then `encoding` if it is
// not empty, then the look of UTF-16. Anything else passes through unchecked. Adds to `notes`,
// once, that a mark overruled `encoding`.
absl::StatusOr<Input> DecodeText(Input input, const std::string& encoding,
                                 std::vector<std::string>& notes);

struct CloseIconv {
  void operator()(iconv_t converter) const { iconv_close(converter); }
};
using Iconv = std::unique_ptr<std::remove_pointer_t<iconv_t>, CloseIconv>;

// Turns the terms and names of a binary file into UTF-8.
class TermDecoder {
 public:
  // With no `encoding`, terms pass through unchecked.
  static absl::StatusOr<TermDecoder> Create(const std::string& encoding);

  // `noun` is what an error calls the text.
  absl::Status Decode(std::string& text, std::string_view noun = "term");

 private:
  Iconv converter_;
  std::string encoding_;
};

// Whether `start` begins with a `term<TAB>1,2,3` or `term<TAB>1:4,2:1` line as TermField writes it.
// Such a term may hold any bytes, so this overrules every guess about binary formats and encodings.
bool StartsWithListLine(std::string_view start);

// Whether `start` could begin a text file, in an encoding that DecodeText detects or a code page.
bool LooksLikeText(std::string_view start);

}  // namespace postingd
