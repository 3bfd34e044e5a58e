// Functions that format users' text safely for messages and output, and that parse such output.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

namespace postingd {

inline constexpr std::string_view kByteOrderMark = "\xEF\xBB\xBF";

bool IsValidUtf8(std::string_view text);

// Returns `text` as one line that is safe to print on a terminal. Control characters and bytes that
// are not UTF-8 become escapes such as \x1b.
std::string Printable(std::string_view text);

// Returns Printable(text) in double quotes, cut short if it is long. Use this in messages.
std::string Quoted(std::string_view text);

// Returns Printable(text), in single quotes if a shell would not take it as one word. Use this in
// commands that a message suggests.
std::string ShellWord(std::string_view text);

// Returns `term` formatted as the first field of a `term<TAB>1,2,3` line. If the text importer
// would not read the bare term back unchanged, the term is put in double quotes and its own quotes
// are doubled.
std::string TermField(std::string_view term);

// Each Take function below parses the start of `text`, and removes what it parsed. A function that
// returns nullopt leaves `text` unchanged.

// Removes the first line and its LF or CRLF from `text`, and returns the line.
std::string_view TakeLine(std::string_view& text);

// Like TakeLine, but a lone CR also ends the line.
std::string_view TakeLineWithAnyEnd(std::string_view& text);

// Removes a line that consists of a term that TermField put in quotes, and returns the term. The
// term may contain line ends of its own.
std::optional<std::string> TakeQuotedLine(std::string_view& text);

struct ListedTerm {
  std::string term;
  uint64_t length = 0;
};

// Removes and parses one line of the output of `postingctl terms`: a TermField, a tab and a length.
std::optional<ListedTerm> TakeListedTerm(std::string_view& text);

// Removes a field in double quotes, in which quotes are doubled, and returns the field's content.
std::optional<std::string> TakeQuoted(std::string_view& text);

// Returns Printable(text) as a JSON string, including the enclosing quotes.
std::string JsonString(std::string_view text);

// Returns `number` with thousands separators, such as "1,234,567".
std::string WithCommas(uint64_t number);

// Returns a size in binary units, such as "1.5 KiB" for 1536.
std::string HumanBytes(uint64_t bytes);

}  // namespace postingd
