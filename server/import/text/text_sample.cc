#include "server/import/text/text_sample.h"

#include <algorithm>
#include <span>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_split.h"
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

// Returns how many docID:frequency pairs follow the row's term, or 0 if anything else does.
size_t CountPairs(const SampleRow& row, char separator) {
  if (row.fields.size() < 2) return 0;
  const std::string rest =
      absl::StrJoin(row.fields.begin() + 1, row.fields.end(), std::string(1, separator));
  size_t pairs = 0;
  for (const absl::string_view pair :
       absl::StrSplit(rest, absl::ByAnyChar(",;| \t"), absl::SkipEmpty())) {
    const size_t colon = pair.find_first_not_of("0123456789");
    const bool is_digit_group = colon == 3 && pair[0] == '0';  // As in the term 1,000.
    if (colon == 0 || is_digit_group || colon >= pair.size() - 1 || pair[colon] != ':' ||
        pair.find_first_not_of("0123456789.eE+-", colon + 1) != absl::string_view::npos) {
      return 0;
    }
    ++pairs;
  }
  return pairs;
}

// Marks the rows of docID:frequency pairs as data, unless the colons may end terms instead.
// Any rows above the first of them are left to be judged as titles.
void AcceptPairs(std::vector<SampleRow>& rows, char separator) {
  size_t rows_above = 0, rows_of_pairs = 0, rows_against = 0, max_pairs = 0;
  for (const SampleRow& row : rows) {
    const size_t pairs = CountPairs(row, separator);
    max_pairs = std::max(max_pairs, pairs);
    if (pairs > 0) {
      ++rows_of_pairs;
    } else if (row.kind != RowKind::kTermOnly && row.kind != RowKind::kHeader) {
      ++(rows_of_pairs == 0 ? rows_above : rows_against);
    }
  }
  // `route 66:1` and `12:30:5` are as likely to be a term that ends at a colon, and one docID.
  const auto has_colon_and_space = [](const SampleRow& row) {
    return row.text.find(": ") != row.text.npos;
  };
  const bool separator_is_clear =
      separator == ':' ? std::ranges::any_of(rows, has_colon_and_space) : separator != ' ';
  const bool unanimous = rows_above + rows_against == 0 && separator_is_clear;
  // A row of several pairs has too many colons to be a term and its docIDs.
  const bool evident = (separator == '\t' || max_pairs > 1) && rows_of_pairs > rows_against;
  if (!unanimous && !evident) return;
  for (SampleRow& row : rows) {
    row.pairs = CountPairs(row, separator);
    if (row.pairs > 0) row.kind = RowKind::kDocIds;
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
  AcceptPairs(rows, separator);
  return rows;
}

}  // namespace postingd
