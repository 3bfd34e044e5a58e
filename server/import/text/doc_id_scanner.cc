#include "server/import/text/doc_id_scanner.h"

#include <algorithm>
#include <array>
#include <bit>
#include <cstring>

#include "common/input/row_scanner.h"
#include "common/status.h"
#include "common/text.h"
#include "server/import/text/doc_id_parser.h"

namespace postingd {
namespace {

static_assert(std::endian::native == std::endian::little, "digits are parsed a word at a time");

constexpr size_t kMaxNumberChars = 64;

constexpr std::array<bool, 256> kEndsNumber = [] {
  std::array<bool, 256> table{};
  for (char mark : std::string_view(",;| \t\r\n\"'[]{}()")) table[mark] = true;
  return table;
}();

char ClosingBracket(char opening) { return opening == '[' ? ']' : opening == '{' ? '}' : ')'; }

// The value of eight digits from 0 to 9, one a byte, the most significant in the lowest byte.
uint32_t JoinDigits(uint64_t digits) {
  digits = (digits * 10 + (digits >> 8)) & 0x00FF00FF00FF00FF;
  digits = (digits * 100 + (digits >> 16)) & 0x0000FFFF0000FFFF;
  return static_cast<uint32_t>(digits * 10000 + (digits >> 32));
}

}  // namespace

absl::Status DocIdScanner::ReadLine(Input& input) {
  pending_ = 0;
  for (int byte = input.PeekByte(); !EndsLine(byte); byte = input.PeekByte()) {
    if (kEndsNumber[byte]) {
      POSTINGD_RETURN_IF_ERROR(ReadPunctuation(static_cast<char>(byte)));
      input.Skip(1);
    } else {
      if (pending_ != 0 && pending_ == delimiter_ && !closed_) TakePlainNumbers(input);
      POSTINGD_RETURN_IF_ERROR(ReadNumber(input));
    }
  }
  return absl::OkStatus();
}

absl::Status DocIdScanner::Finish() const {
  if (quote_ == 0 && bracket_ == 0) return absl::OkStatus();
  return InvalidArgument("the {} before the docIDs is never closed",
                         quote_ != 0 ? "quote" : "bracket");
}

// The fast path: takes numbers while each is followed by the delimiter and another number.
void DocIdScanner::TakePlainNumbers(Input& input) {
  constexpr uint64_t kEachByte = 0x0101010101010101;
  constexpr size_t kLookahead = 16;
  const auto is_digit = [](char byte) { return byte >= '0' && byte <= '9'; };
  const std::string_view bytes = input.Peek(1);
  const char delimiter = delimiter_;
  size_t taken = 0;
  while (bytes.size() - taken >= kLookahead) {
    const char* number = bytes.data() + taken;
    uint64_t digits = 0;
    std::memcpy(&digits, number, sizeof digits);
    digits ^= '0' * kEachByte;
    const uint64_t others = ((digits + 0x76 * kEachByte) | digits) & 0x80 * kEachByte;
    size_t length = std::countr_zero(others) / 8;
    if (length == 0 || number[0] == '0') break;
    uint64_t value = JoinDigits(digits << (64 - 8 * length));
    for (; length >= 8 && length < 10 && is_digit(number[length]); ++length) {
      value = value * 10 + (number[length] - '0');
    }
    if (number[length] != delimiter || value > UINT32_MAX) break;
    ++length;
    if (!is_digit(number[length])) {
      if (number[length] != ' ' || !is_digit(number[length + 1])) break;
      ++length;
    }
    doc_ids_.push_back(static_cast<DocId>(value));
    taken += length;
  }
  if (taken > 0) may_lead_thousands_ = doc_ids_.back() < 1000;
  input.Skip(taken);
}

absl::Status DocIdScanner::ReadNumber(Input& input) {
  const std::string_view bytes = input.Peek(kMaxNumberChars).substr(0, kMaxNumberChars);
  size_t length = 0;
  while (length < bytes.size() && !kEndsNumber[static_cast<uint8_t>(bytes[length])]) ++length;
  const std::string_view text = bytes.substr(0, length);

  if (length == kMaxNumberChars) return Refuse(text, "is not a docID");
  const absl::StatusOr<DocId> doc_id = ParseDocId(text);
  if (!doc_id.ok()) return Refuse(text, MessageOf(doc_id.status()));
  if (may_lead_thousands_ && (pending_ == ',' || pending_ == ' ') && length == 3 &&
      text[0] == '0' && text[1] != '.') {
    return Refuse(text, "suggests thousands separators; write docIDs in plain digits");
  }
  if (closed_) return Refuse(text, "follows the list's closing quote or bracket");
  if (pending_ != 0 && delimiter_ != 0 && pending_ != delimiter_) {
    return Refuse(text, fmt::format("follows '{}', but earlier docIDs are between '{}'", pending_,
                                    delimiter_));
  }
  if (pending_ != 0) delimiter_ = pending_;
  pending_ = ' ';
  may_lead_thousands_ = length <= 3 && text[0] != '0';
  doc_ids_.push_back(*doc_id);
  input.Skip(length);
  return absl::OkStatus();
}

absl::Status DocIdScanner::ReadPunctuation(char mark) {
  bool fits = true;
  if (mark == ',' || mark == ';' || mark == '|') {
    if (pending_ != 0) pending_ = mark;
  } else if (mark == quote_) {
    // Quotes hold either one docID or all of them.
    const bool several = doc_ids_.size() - quote_start_ > 1;
    fits = !several || quote_start_ == 0;
    closed_ |= several;
    quote_ = 0;
  } else if (mark == '"' || mark == '\'') {
    if (quote_ == 0) {
      quote_ = mark;
      quote_start_ = doc_ids_.size();
    }
    saw_quotes_ = true;
  } else if (mark == '[' || mark == '{' || mark == '(') {
    fits = bracket_ == 0 && doc_ids_.empty();
    bracket_ = mark;
  } else if (mark == ']' || mark == '}' || mark == ')') {
    fits = bracket_ != 0 && mark == ClosingBracket(bracket_);
    bracket_ = 0;
    closed_ = true;
  }
  if (fits) return absl::OkStatus();
  return InvalidArgument(
      "{} after position {} is out of place; quotes and brackets must hold the whole list", mark,
      doc_ids_.size());
}

absl::Status DocIdScanner::Refuse(std::string_view text, std::string_view fault) const {
  return InvalidArgument("{} at position {} {}", Quoted(text), doc_ids_.size() + 1, fault);
}

}  // namespace postingd
