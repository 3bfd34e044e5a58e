#include "server/import/text/text_rows.h"

#include <algorithm>
#include <charconv>
#include <limits>
#include <utility>

#include "common/input/text_encoding.h"
#include "common/status.h"
#include "common/text.h"
#include "server/import/text/doc_id_scanner.h"
#include "server/import/text/frequency_parser.h"
#include "server/import/text/pair_scanner.h"

namespace postingd {
namespace {

absl::Status ReadDocIdField(std::string& field, DocIdScanner& doc_ids) {
  std::ranges::replace_if(field, [](char byte) { return byte == '\n' || byte == '\r'; }, ' ');
  Input text = Input::FromBytes(field);
  return doc_ids.ReadLine(text);
}

}  // namespace

TextRows::TextRows(Input input, TextDialect dialect, double scale, FrequencyPolicy& policy)
    : input_(std::move(input)),
      dialect_(std::move(dialect)),
      scale_(scale),
      policy_(policy),
      style_(dialect_.frequency_column ? Style::kColumn : Style::kUnknown),
      scanner_(input_, dialect_.separator) {
  while (scanner_.line() < dialect_.first_line) scanner_.EndRow();
}

absl::StatusOr<bool> TextRows::Next(PostingList& row) {
  while (input_.PeekByte() != Input::kEnd) {
    line_ = scanner_.line();
    row.frequencies.clear();
    const absl::StatusOr<bool> filled = TakePlainPosting(row) ? true : ReadRow(row);
    if (!input_.status().ok()) break;
    if (!filled.ok()) {
      const bool may_be_header = first_row_ && dialect_.first_line == 1 && NextRowIsData();
      return InvalidArgument("line {}: {}{}", line_, MessageOf(filled.status()),
                             may_be_header ? " (--header yes skips this row)" : "");
    }
    scanner_.EndRow();
    if (!*filled) continue;
    first_row_ = false;
    if (style_ != Style::kNone && !row.doc_ids.empty())
      POSTINGD_RETURN_IF_ERROR(FinishFrequencies(row));
    return true;
  }
  POSTINGD_RETURN_IF_ERROR(input_.status());
  if (style_ == Style::kUnknown) POSTINGD_RETURN_IF_ERROR(SettleStyle(false));
  return false;
}

absl::Status TextRows::SettleStyle(bool has_pairs) {
  style_ = has_pairs ? Style::kPairs : Style::kNone;
  if (has_pairs) return absl::OkStatus();
  return policy_.Absent(
      "text needs a header row such as term,doc_id,tf, or lists such as term<TAB>2:1,3:4");
}

absl::Status TextRows::FinishFrequencies(PostingList& row) {
  if (style_ == Style::kUnknown) POSTINGD_RETURN_IF_ERROR(SettleStyle(!row.frequencies.empty()));
  const auto place = [&] { return fmt::format("line {}: term {}", line_, Quoted(row.term)); };
  if (style_ == Style::kPairs && row.frequencies.empty()) {
    return InvalidArgument("{}: has only docIDs, but earlier rows have docID:frequency", place());
  }
  if (style_ == Style::kColumn && policy_.kept()) flaw_ = ReadFrequencyField(row);
  if (!flaw_.ok() && policy_.kept())
    POSTINGD_RETURN_IF_ERROR(policy_.ReportFlaw(WithContext(place(), flaw_)));
  if (!policy_.kept()) row.frequencies.clear();
  return absl::OkStatus();
}

absl::Status TextRows::ReadFrequencyField(PostingList& row) const {
  if (row.doc_ids.size() > 1) {
    return InvalidArgument(
        "column {} has one frequency for {} docIDs; write a row for each posting",
        *dialect_.frequency_column + 1, row.doc_ids.size());
  }
  const absl::StatusOr<uint32_t> frequency = ParseFrequency(frequency_.text, scale_);
  if (!frequency.ok()) {
    return InvalidArgument("frequency {} {}", Quoted(frequency_.text),
                           MessageOf(frequency.status()));
  }
  row.frequencies.push_back(*frequency);
  return absl::OkStatus();
}

// After a faulty row, which is worth skipping only if this holds.
bool TextRows::NextRowIsData() {
  PostingList row;
  for (scanner_.EndRow(); input_.PeekByte() != Input::kEnd; scanner_.EndRow()) {
    const absl::StatusOr<bool> filled = ReadRow(row);
    if (!filled.ok() || *filled) return filled.ok();
  }
  return false;
}

// The fast path for posting rows: takes a buffered row of a bare ASCII term, one plain number
// and perhaps a third column of digits.
bool TextRows::TakePlainPosting(PostingList& row) {
  if (dialect_.columns > 3 || dialect_.term_column != 0 || dialect_.doc_id_column != 1)
    return false;
  const std::string_view bytes = input_.Peek(1).substr(0, kMaxTermBytes);
  const char* const begin = bytes.data();
  const char* const end = begin + bytes.size();
  const char* const term_end = std::find_if(begin, end, [this](char byte) {
    return static_cast<int8_t>(byte) <= '"' || byte == dialect_.separator;
  });
  if (term_end == begin || term_end == end || *term_end != dialect_.separator) return false;
  DocId doc_id = 0;
  const auto [number_end, error] = std::from_chars(term_end + 1, end, doc_id);
  if (error != std::errc() || number_end == end) return false;
  const char* row_end = number_end;
  if (dialect_.columns == 3) {
    if (*number_end != dialect_.separator) return false;
    row_end = std::find_if(number_end + 1, end, [](char byte) { return byte < '0' || byte > '9'; });
    frequency_.text.assign(number_end + 1, row_end - number_end - 1);
  }
  if (row_end == end || (*row_end != '\n' && *row_end != '\r')) return false;
  const std::string_view term(begin, term_end);
  if (row.term != term) row.term = term;
  row.doc_ids.clear();
  row.doc_ids.push_back(doc_id);
  input_.Skip(row_end - begin);
  return true;
}

absl::StatusOr<bool> TextRows::ReadRow(PostingList& row) {
  constexpr size_t kAnyLength = std::numeric_limits<size_t>::max();
  DocIdScanner doc_ids(row.doc_ids);
  absl::Status doc_ids_status;
  bool complete = true;
  frequency_.text.clear();
  const bool may_hold_pairs =
      dialect_.may_have_pairs && (style_ == Style::kUnknown || style_ == Style::kPairs);
  const size_t last_needed = std::max(dialect_.term_column, dialect_.doc_id_column);
  for (size_t column = 0; column <= last_needed || !EndsLine(input_.PeekByte()); ++column) {
    if (column == dialect_.doc_id_column && column + 1 == dialect_.columns) {
      doc_ids_status = may_hold_pairs && StartsWithPair(input_)
                           ? ReadPairs(input_, scale_, row, flaw_)
                           : doc_ids.ReadLine(input_);
      break;
    }
    const bool is_term = column == dialect_.term_column;
    RowScanner::Field& field = is_term                               ? term_
                               : column == dialect_.frequency_column ? frequency_
                                                                     : other_;
    POSTINGD_RETURN_IF_ERROR(scanner_.ReadField(field, is_term ? kMaxTermBytes : kAnyLength));
    if (column == dialect_.doc_id_column) doc_ids_status = ReadDocIdField(field.text, doc_ids);
    if (column < last_needed) complete = field.separator_follows;
    if (column >= dialect_.columns && !field.text.empty()) {
      return InvalidArgument(
          "more than the header's {} columns; put a field that holds a {} in quotes",
          dialect_.columns, dialect_.separator_name);
    }
  }

  if (doc_ids_status.ok()) doc_ids_status = doc_ids.Finish();
  if (!IsValidUtf8(term_.text)) {
    return InvalidArgument("term {} is not UTF-8; {}", Quoted(term_.text), kEncodingAdvice);
  }
  if (!doc_ids_status.ok()) return WithContext("term " + Quoted(term_.text), doc_ids_status);
  if (term_.text.empty()) {
    // A program that quotes every field writes a blank row as "","".
    if (row.doc_ids.empty() && (!term_.quoted || doc_ids.saw_quotes())) return false;
    if (!term_.quoted)
      return InvalidArgument("the docIDs have no term; write an empty one as \"\"");
  }
  if (!complete) {
    return InvalidArgument("expected a {} and docIDs after {}{}", dialect_.separator_name,
                           Quoted(term_.text), first_row_ ? "; --separator names another" : "");
  }
  row.term = term_.text;
  return true;
}

}  // namespace postingd
