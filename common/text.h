// Users' text, made safe for the places it is shown.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

namespace postingd {

inline constexpr std::string_view kByteOrderMark = "\xEF\xBB\xBF";

bool IsValidUtf8(std::string_view text);

// `text` on one line that is harmless to a terminal: control characters and bytes that are not
// UTF-8 become escapes such as \x1b.
std::string Printable(std::string_view text);

// For messages: Printable, in double quotes, and cut short if long.
std::string Quoted(std::string_view text);

// For advice: Printable, in single quotes if a shell would not take it as one word.
std::string ShellWord(std::string_view text);

// A term as the first field of a `term<TAB>1,2,3` line. One that the text importer would not read
// back as it stands goes in double quotes, with its own quotes doubled.
std::string TermField(std::string_view term);

// These read a line from the start of `text`, and remove it with its LF or CRLF. One that gives
// nothing leaves `text` as it was.

std::string_view TakeLine(std::string_view& text);

// The same, but a lone CR ends the line too.
std::string_view TakeLineWithAnyEnd(std::string_view& text);

// A term that TermField put in quotes, which may hold line ends of its own.
std::optional<std::string> TakeQuotedLine(std::string_view& text);

struct ListedTerm {
  std::string term;
  uint64_t length = 0;
};

// A line of `postingctl terms`: a TermField, a tab and a number.
std::optional<ListedTerm> TakeListedTerm(std::string_view& text);

// Likewise removes a field in double quotes, whose own quotes are doubled, and gives its content.
std::optional<std::string> TakeQuoted(std::string_view& text);

// Printable, as a JSON string with its quotes.
std::string JsonString(std::string_view text);

// 1234567 as "1,234,567".
std::string WithCommas(uint64_t number);

// 1536 as "1.5 KiB".
std::string HumanBytes(uint64_t bytes);

}  // namespace postingd
