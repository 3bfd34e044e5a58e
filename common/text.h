// Users' text, made safe for the places it is shown.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>

namespace postingd {

bool IsValidUtf8(std::string_view text);

// `text` on one line that is harmless to a terminal: control characters and bytes that are not
// UTF-8 become escapes such as \x1b.
std::string Printable(std::string_view text);

// For messages: Printable, in double quotes, and cut short if long.
std::string Quoted(std::string_view text);

// A term as the first field of a `term<TAB>1,2,3` line. One that the text importer would not read
// back as it stands goes in double quotes, with its own quotes doubled.
std::string TermField(std::string_view term);

// Printable, as a JSON string with its quotes.
std::string JsonString(std::string_view text);

// 1234567 as "1,234,567".
std::string WithCommas(uint64_t number);

// 1536 as "1.5 KiB".
std::string HumanBytes(uint64_t bytes);

}  // namespace postingd
