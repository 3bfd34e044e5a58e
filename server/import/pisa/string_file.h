// PISA's files of strings: a collection's terms, or its documents' names.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include "common/input/input.h"

namespace postingd {

// Strings, read once from front to back. Errors name the place, but not the file.
class StringFile {
 public:
  virtual ~StringFile() = default;

  // Overwrites `text` with the next string, or returns false after the last. The string is in
  // UTF-8 if the file's encoding was given rightly; that is not checked.
  virtual absl::StatusOr<bool> Next(std::string& text) = 0;

  // The number after the last string, in a listing.
  virtual std::optional<uint64_t> stated_length() const { return std::nullopt; }

  // What the file calls a string: "line", or a lexicon's noun.
  virtual std::string_view unit() const = 0;
};

// How a text file writes each string.
enum class LineStyle {
  kVerbatim,  // As it stands, like a .terms file.
  kQuoted,    // As TermField writes it.
  kListing,   // That, a tab and a number, like `postingctl terms`.
};

// Whether `start` begins a binary lexicon, such as a .termlex file, of either version.
bool LooksLikeLexicon(std::string_view start);

// `noun` is a literal that says what the strings are: "term" or "name".
absl::StatusOr<std::unique_ptr<StringFile>> OpenLexicon(Input input, const std::string& encoding,
                                                        std::string_view noun);

// `text` is in UTF-8, with a string a line.
std::unique_ptr<StringFile> OpenLines(Input text, LineStyle style);

}  // namespace postingd
