#include "server/import/text_rows.h"

#include <algorithm>
#include <limits>
#include <utility>

#include "common/status.h"
#include "common/text.h"
#include "server/import/doc_id_scanner.h"
#include "server/import/text_encoding.h"

namespace postingd {

TextRows::TextRows(Input input, TextDialect dialect)
    : input_(std::move(input)), dialect_(std::move(dialect)), scanner_(input_, dialect_.separator) {
  while (scanner_.line() < dialect_.first_line) scanner_.EndRow();
}

absl::StatusOr<bool> TextRows::Next(PostingList& row) {
  while (input_.PeekByte() != Input::kEnd) {
    line_ = scanner_.line();
    const absl::StatusOr<bool> filled = ReadRow(row);
    if (!input_.status().ok()) break;
    if (!filled.ok()) {
      const bool may_be_header = first_row_ && dialect_.first_line == 1;
      return InvalidArgument("line {}: {}{}", line_, MessageOf(filled.status()),
                             may_be_header ? " (--header yes skips this row)" : "");
    }
    scanner_.EndRow();
    if (!*filled) continue;
    first_row_ = false;
    return true;
  }
  POSTINGD_RETURN_IF_ERROR(input_.status());
  return false;
}

absl::StatusOr<bool> TextRows::ReadRow(PostingList& row) {
  constexpr size_t kAnyLength = std::numeric_limits<size_t>::max();
  DocIdScanner doc_ids(row.doc_ids);
  absl::Status doc_ids_status;
  bool complete = true;
  const size_t last_column = std::max(dialect_.term_column, dialect_.doc_id_column);
  for (size_t column = 0; column <= last_column; ++column) {
    if (column == dialect_.doc_id_column && dialect_.doc_ids_end_row) {
      doc_ids_status = doc_ids.ReadLine(input_);
      break;
    }
    const bool is_term = column == dialect_.term_column;
    RowScanner::Field& field = is_term ? term_ : other_;
    POSTINGD_RETURN_IF_ERROR(scanner_.ReadField(field, is_term ? kMaxTermBytes : kAnyLength));
    if (column == dialect_.doc_id_column) {
      Input text = Input::FromBytes(field.text);
      do {
        doc_ids_status = doc_ids.ReadLine(text);
      } while (doc_ids_status.ok() && (text.SkipPrefix("\n") || text.SkipPrefix("\r")));
    }
    if (column < last_column) complete = field.separator_follows;
  }
  // Columns that are not kept may hold quoted line ends.
  while (!EndsLine(input_.PeekByte()) && doc_ids_status.ok()) {
    POSTINGD_RETURN_IF_ERROR(scanner_.ReadField(other_, kAnyLength));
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
    return InvalidArgument("expected a {} and docIDs after {}; --separator names another",
                           dialect_.separator_name, Quoted(term_.text));
  }
  row.term = term_.text;
  return true;
}

}  // namespace postingd
