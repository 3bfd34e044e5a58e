#include "server/import/text/text_sample.h"

#include <algorithm>
#include <span>
#include <utility>

#include "absl/strings/ascii.h"
#include "common/input/row_scanner.h"
#include "server/import/text/column_names.h"

namespace postingd {
namespace {

constexpr size_t kSampleRows = 200;
constexpr std::string_view kListPunctuation = " \t,;|\"'[]{}()+-.";

// Whether `text` has a number that is not the end of a name, as the 1 of doc1 and doc_1 is.
bool HasBareNumber(std::string_view text) {
  bool in_name = false;
  for (char byte : text) {
    if (absl::ascii_isdigit(byte) && !in_name) return true;
    in_name = absl::ascii_isalnum(byte) || byte == '_';
  }
  constexpr std::string_view kFullWidthZero = "\uFF10";
  constexpr std::string_view kAfterFullWidthNine = "\uFF1A";
  return text >= kFullWidthZero && text < kAfterFullWidthNine;
}

void Classify(SampleRow& row) {
  const std::vector<std::string>& fields = row.fields;
  if (fields.size() < 2) return;
  std::string rest;
  for (const std::string& field : std::span(fields).subspan(1)) rest += field + ' ';
  row.digits = std::ranges::count_if(rest, absl::ascii_isdigit);
  const size_t punctuation = std::ranges::count_if(
      rest, [](char byte) { return kListPunctuation.find(byte) != std::string_view::npos; });
  if (row.digits + punctuation == rest.size()) {
    row.kind = row.digits > 0 ? RowKind::kDocIds : RowKind::kTermOnly;
  } else if (std::ranges::any_of(fields, NamesDocIds) && std::ranges::any_of(fields, NamesTerms)) {
    row.kind = RowKind::kHeader;
  } else if (HasBareNumber(rest) || MarksMissingValue(fields[1])) {
    row.kind = RowKind::kFaulty;
  }
}

bool HoldsPairs(const SampleRow& row) {
  return row.kind == RowKind::kFaulty && row.fields.size() == 2 &&
         row.fields[1].find(':') != std::string::npos &&
         row.fields[1].find_first_not_of("0123456789:,. ") == std::string::npos;
}

// Rows of docID:frequency pairs are data, unless other rows suggest another reading of the colons.
void AcceptPairs(std::vector<SampleRow>& rows) {
  const auto agrees = [](const SampleRow& row) {
    return HoldsPairs(row) || row.kind == RowKind::kTermOnly || row.kind == RowKind::kHeader;
  };
  if (!std::ranges::all_of(rows, agrees)) return;
  for (SampleRow& row : rows) {
    if (HoldsPairs(row)) row.kind = RowKind::kDocIds;
  }
}

// Excel's way to declare a separator.
bool IsSeparatorLine(std::string_view text) {
  return text.size() == 5 && text.starts_with("sep=") && !text.ends_with('\t');
}

}  // namespace

std::vector<SampleRow> SampleRows(std::string_view start, bool whole, char separator) {
  const std::string blanks = {' ', '\t', separator};
  Input input = Input::FromBytes(start);
  RowScanner scanner(input, separator);
  std::vector<SampleRow> rows;
  while (rows.size() < kSampleRows && input.PeekByte() != Input::kEnd) {
    SampleRow row{.line = scanner.line()};
    const size_t begin = input.offset();
    RowScanner::Field field;
    bool readable = true;
    do {
      readable = scanner.ReadField(field, start.size()).ok();
      if (readable) row.fields.push_back(field.text);
    } while (readable && field.separator_follows);
    row.text = start.substr(begin, input.offset() - begin);
    const bool cut = !whole && input.PeekByte() == Input::kEnd;
    scanner.EndRow();
    row.next_line = scanner.line();

    if (!IsSeparatorLine(row.text)) Classify(row);
    if (!readable && row.digits == 0) row.kind = RowKind::kFaulty;
    if (cut && row.digits == 0) break;
    if (row.text.find_first_not_of(blanks) != std::string::npos) rows.push_back(std::move(row));
  }
  if (separator == '\t') AcceptPairs(rows);
  return rows;
}

}  // namespace postingd
