#include "common/text.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <charconv>

#include "absl/strings/str_replace.h"

namespace postingd {
namespace {

// The length of the UTF-8 character that starts `text`, or 0 if none does.
size_t CharacterLength(std::string_view text) {
  const auto lead = static_cast<uint8_t>(text[0]);
  if (lead < 0x80) return 1;
  if (lead < 0xC2 || lead > 0xF4) return 0;
  const size_t length = lead < 0xE0 ? 2 : lead < 0xF0 ? 3 : 4;
  if (text.size() < length) return 0;
  uint32_t code = lead & (0x7F >> length);
  for (size_t i = 1; i < length; ++i) {
    if ((text[i] & 0xC0) != 0x80) return 0;
    code = code << 6 | (text[i] & 0x3F);
  }
  constexpr std::array<uint32_t, 5> kSmallest = {0, 0, 0x80, 0x800, 0x10000};
  const bool surrogate = code >= 0xD800 && code <= 0xDFFF;
  return code < kSmallest[length] || code > 0x10FFFF || surrogate ? 0 : length;
}

bool IsAsciiControl(char byte) { return static_cast<uint8_t>(byte) < 0x20 || byte == 0x7F; }

bool IsControl(std::string_view character) {
  return IsAsciiControl(character[0]) ||
         (character[0] == '\xC2' && static_cast<uint8_t>(character[1]) < 0xA0);
}

}  // namespace

bool IsValidUtf8(std::string_view text) {
  // Most text is ASCII, and this loop vectorises.
  uint8_t all_bits = 0;
  for (const char byte : text) all_bits |= static_cast<uint8_t>(byte);
  if (all_bits < 0x80) return true;
  while (!text.empty()) {
    const size_t length = CharacterLength(text);
    if (length == 0) return false;
    text.remove_prefix(length);
  }
  return true;
}

std::string Printable(std::string_view text) {
  std::string shown;
  while (!text.empty()) {
    const size_t length = CharacterLength(text);
    const std::string_view character = text.substr(0, std::max<size_t>(length, 1));
    if (length == 0 || IsControl(character)) {
      for (char byte : character) shown += fmt::format("\\x{:02x}", static_cast<uint8_t>(byte));
    } else {
      shown += character;
    }
    text.remove_prefix(character.size());
  }
  return shown;
}

std::string Quoted(std::string_view text) {
  constexpr size_t kLongest = 80;
  size_t shown = 0;
  while (shown < std::min(text.size(), kLongest)) {
    shown += std::max<size_t>(CharacterLength(text.substr(shown)), 1);
  }
  return fmt::format("\"{}{}\"", Printable(text.substr(0, shown)),
                     shown < text.size() ? "..." : "");
}

std::string ShellWord(std::string_view text) {
  std::string word = Printable(text);
  if (word.find_first_of(" !\"#$&'()*;<>?[\\]`{|}~") == std::string::npos) return word;
  return fmt::format("'{}'", absl::StrReplaceAll(word, {{"'", "'\\''"}}));
}

std::string TermField(std::string_view term) {
  const bool plain = !term.empty() && term.front() != '"' && term.front() != ' ' &&
                     term.back() != ' ' && !term.starts_with(kByteOrderMark) &&
                     std::ranges::none_of(term, IsAsciiControl);
  if (plain) return std::string(term);
  std::string field = "\"";
  for (char byte : term) field.append(byte == '"' ? 2 : 1, byte);
  return field + '"';
}

std::string_view TakeLine(std::string_view& text) {
  std::string_view line = text.substr(0, text.find('\n'));
  text.remove_prefix(std::min(line.size() + 1, text.size()));
  if (line.ends_with('\r')) line.remove_suffix(1);
  return line;
}

std::string_view TakeLineWithAnyEnd(std::string_view& text) {
  const std::string_view line(text.begin(), std::ranges::find_if(text, [](char byte) {
                                return byte == '\r' || byte == '\n';
                              }));
  text.remove_prefix(line.size());
  if (text.starts_with('\r')) text.remove_prefix(1);
  if (text.starts_with('\n')) text.remove_prefix(1);
  return line;
}

std::optional<std::string> TakeQuotedLine(std::string_view& text) {
  std::string_view rest = text;
  std::optional<std::string> term = TakeQuoted(rest);
  if (!term || !TermField(*term).starts_with('"') || !TakeLine(rest).empty()) return std::nullopt;
  text = rest;
  return term;
}

std::optional<ListedTerm> TakeListedTerm(std::string_view& text) {
  std::string_view rest = text;
  ListedTerm listed;
  if (std::optional<std::string> quoted = TakeQuoted(rest)) {
    listed.term = *std::move(quoted);
  } else {
    listed.term = rest.substr(0, rest.find_first_of("\t\n"));
    rest.remove_prefix(listed.term.size());
  }
  const std::string_view line = TakeLine(rest);
  if (!line.starts_with('\t')) return std::nullopt;
  const char* const end = line.data() + line.size();
  const std::from_chars_result number = std::from_chars(line.data() + 1, end, listed.length);
  if (number.ec != std::errc() || number.ptr != end) return std::nullopt;
  text = rest;
  return listed;
}

std::optional<std::string> TakeQuoted(std::string_view& text) {
  if (!text.starts_with('"')) return std::nullopt;
  std::string content;
  for (size_t next = 1, quote = 0; (quote = text.find('"', next)) != std::string_view::npos;
       next = quote + 2) {
    content += text.substr(next, quote - next);
    if (!text.substr(quote + 1).starts_with('"')) {
      text.remove_prefix(quote + 1);
      return content;
    }
    content += '"';
  }
  return std::nullopt;
}

std::string JsonString(std::string_view text) {
  std::string json = "\"";
  for (const char byte : Printable(text)) {
    if (byte == '"' || byte == '\\') json += '\\';
    json += byte;
  }
  return json + '"';
}

std::string WithCommas(uint64_t number) {
  if (number < 1000) return std::to_string(number);
  return fmt::format("{},{:03}", WithCommas(number / 1000), number % 1000);
}

std::string HumanBytes(uint64_t bytes) {
  if (bytes < 1024) return fmt::format("{} B", bytes);
  constexpr std::array kUnits = {"KiB", "MiB", "GiB", "TiB"};
  double amount = static_cast<double>(bytes) / 1024;
  size_t unit = 0;
  for (; amount >= 1024 && unit + 1 < kUnits.size(); ++unit) amount /= 1024;
  return fmt::format("{:.1f} {}", amount, kUnits[unit]);
}

}  // namespace postingd
