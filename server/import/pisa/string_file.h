// PISA's files of strings: a collection's terms, or its documents' names.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include "common/input/input.h"

namespace postingd {

// A file of strings that is read once, from front to back. Errors name the place in the file, but
// not the file.
class StringFile {
 public:
  virtual ~StringFile() = default;

  // Overwrites `text` with the next string, or returns false after the last string. The string is
  // in UTF-8 if the file's encoding was given correctly, which is not checked.
  virtual absl::StatusOr<bool> Next(std::string& text) = 0;

  // Returns the list length that follows the string last read, if the file is a listing.
  virtual std::optional<uint64_t> stated_length() const { return std::nullopt; }

  // Returns the word that messages use for one string: "line", or the noun given to OpenLexicon.
  virtual std::string_view unit() const = 0;
};

// How a text file writes each string.
enum class LineStyle {
  kVerbatim,  // The string is unchanged, as in a .terms file.
  kQuoted,    // The string is quoted as TermField writes it.
  kListing,   // Like kQuoted, followed by a tab and a number, as `postingctl terms` prints.
};

// Returns true if `start` begins a binary lexicon of either version, such as a .termlex file.
bool LooksLikeLexicon(std::string_view start);

// Opens a binary lexicon. `noun` is a string literal that says what the strings are: "term" or
// "name".
absl::StatusOr<std::unique_ptr<StringFile>> OpenLexicon(Input input, const std::string& encoding,
                                                        std::string_view noun);

// Opens UTF-8 `text` that has one string on each line.
std::unique_ptr<StringFile> OpenLines(Input text, LineStyle style);

}  // namespace postingd
