#include "server/import/text/doc_id_parser.h"

#include <algorithm>
#include <charconv>
#include <cstdint>
#include <limits>

#include "common/status.h"

namespace postingd {
namespace {

std::string_view TakeDigits(std::string_view& text) {
  size_t length = 0;
  while (length < text.size() && text[length] >= '0' && text[length] <= '9') ++length;
  const std::string_view digits = text.substr(0, length);
  text.remove_prefix(length);
  return digits;
}

bool TakeMark(std::string_view& text, char mark) {
  if (!text.starts_with(mark)) return false;
  text.remove_prefix(1);
  return true;
}

// `value` with `digits` written after it. Stops growing once it is past every docID.
uint64_t AppendDigits(uint64_t value, std::string_view digits) {
  for (char digit : digits) value = std::min(value * 10 + (digit - '0'), uint64_t{1} << 32);
  return value;
}

}  // namespace

absl::StatusOr<DocId> ParseDocId(std::string_view text) {
  DocId plain = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), plain);
  if (error == std::errc() && end == text.data() + text.size()) return plain;

  const bool negative = TakeMark(text, '-');
  if (!negative) TakeMark(text, '+');
  const std::string_view whole = TakeDigits(text);
  const std::string_view fraction = TakeMark(text, '.') ? TakeDigits(text) : "";
  std::string_view exponent_digits = "0";
  const bool scientific = TakeMark(text, 'e') || TakeMark(text, 'E');
  if (scientific) {
    TakeMark(text, '+');
    exponent_digits = TakeDigits(text);
  }
  if (whole.empty() || exponent_digits.empty() || !text.empty()) {
    return InvalidArgument("is not a docID");
  }
  if (negative) return InvalidArgument("is negative");

  const uint64_t exponent = AppendDigits(0, exponent_digits);
  if (exponent > fraction.size()) {
    return InvalidArgument("may have been rounded; write docIDs in plain digits");
  }
  if (!scientific && fraction.size() == 3 && whole.size() <= 3 && whole[0] != '0') {
    return InvalidArgument("suggests thousands separators; write docIDs in plain digits");
  }
  if (fraction.find_first_not_of('0', exponent) != std::string_view::npos) {
    return InvalidArgument("is not a whole number");
  }
  const uint64_t value = AppendDigits(AppendDigits(0, whole), fraction.substr(0, exponent));
  if (value > std::numeric_limits<DocId>::max()) {
    return InvalidArgument("is past the largest docID, 4294967295");
  }
  return static_cast<DocId>(value);
}

}  // namespace postingd
