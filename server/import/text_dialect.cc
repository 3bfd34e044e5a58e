#include "server/import/text_dialect.h"

#include <algorithm>
#include <span>
#include <tuple>

#include "absl/strings/ascii.h"
#include "common/status.h"
#include "common/text.h"
#include "server/import/column_names.h"
#include "server/import/row_scanner.h"

namespace postingd {
namespace {

struct Separator {
  char byte;
  std::string_view name;
};

// In order of preference.
constexpr Separator kSeparators[] = {{'\t', "tab"},  {';', "semicolon"}, {',', "comma"},
                                     {':', "colon"}, {'|', "pipe"},      {' ', "space"}};
constexpr size_t kSampleRows = 200;
constexpr size_t kMostRowsBeforeData = 20;

enum class RowKind {
  kDocIds,    // A term, then numbers.
  kTermOnly,  // A term and a separator: an empty list, or a title that a spreadsheet padded.
  kFaulty,    // A term, then something that only starts like numbers.
  kHeader,    // Names a column of docIDs and one of terms.
  kWords,     // Anything else, such as a title or an unfamiliar header.
};

struct SampleRow {
  std::vector<std::string> fields;
  std::string_view text;
  uint64_t line = 0;
  uint64_t next_line = 0;
  RowKind kind = RowKind::kWords;
  size_t digits = 0;  // After the term.
};

void Classify(SampleRow& row) {
  const std::vector<std::string>& fields = row.fields;
  if (fields.size() < 2) return;
  std::string rest;
  for (const std::string& field : std::span(fields).subspan(1)) rest += field + ' ';
  row.digits = std::ranges::count_if(rest, absl::ascii_isdigit);
  const size_t first = rest.find_first_not_of(" \t,;|\"'[]{}()+-.");
  if (first == std::string::npos) {
    row.kind = RowKind::kTermOnly;
  } else if (rest.find_first_not_of("0123456789 \t,;|\"'[]{}()+-.") == std::string::npos) {
    row.kind = RowKind::kDocIds;
  } else if (absl::ascii_isdigit(rest[first])) {
    row.kind = RowKind::kFaulty;
  } else if (std::ranges::any_of(fields, NamesDocIds) && std::ranges::any_of(fields, NamesTerms)) {
    row.kind = RowKind::kHeader;
  }
}

// The first rows that are not blank, as one separator splits them.
struct Sample {
  Sample(std::string_view start, bool whole, Separator with) : separator(with) {
    Input input = Input::FromBytes(start);
    RowScanner scanner(input, separator.byte);
    while (rows.size() < kSampleRows && input.PeekByte() != Input::kEnd) {
      SampleRow row{.line = scanner.line()};
      const size_t begin = input.offset();
      RowScanner::Field field{.separator_follows = true};
      while (field.separator_follows && scanner.ReadField(field, start.size()).ok()) {
        row.fields.push_back(field.text);
      }
      // A field that cannot be read is for the reader to report, so its row must not be skipped.
      const bool broken = field.separator_follows || row.fields.empty();
      row.text = start.substr(begin, input.offset() - begin);
      const bool cut = !whole && input.PeekByte() == Input::kEnd;
      scanner.EndRow();
      row.next_line = scanner.line();
      Classify(row);
      if (broken && row.digits == 0) row.kind = RowKind::kFaulty;
      if (cut && row.digits == 0) break;
      if (row.text.find_first_not_of(std::string{' ', '\t', separator.byte}) != start.npos) {
        rows.push_back(std::move(row));
      }
    }
  }

  size_t Count(RowKind kind) const { return std::ranges::count(rows, kind, &SampleRow::kind); }

  size_t Digits() const {
    size_t digits = 0;
    for (const SampleRow& row : rows) digits += row.kind == RowKind::kDocIds ? row.digits : 0;
    return digits;
  }

  // The best separator explains the most rows, and then ends terms soonest. A term never holds a
  // bare tab, so a tab before digits, or in every row, decides at once.
  auto Rank() const {
    const size_t with_doc_ids = Count(RowKind::kDocIds);
    const bool tabbed = separator.byte == '\t' &&
                        (Count(RowKind::kTermOnly) == rows.size() ||
                         std::ranges::any_of(rows, [](const auto& row) { return row.digits > 0; }));
    return std::tuple(tabbed, Count(RowKind::kHeader) > 0, with_doc_ids, Digits(),
                      Count(RowKind::kFaulty) + Count(RowKind::kTermOnly));
  }

  Separator separator;
  std::vector<SampleRow> rows;
};

absl::StatusOr<Sample> ChooseSeparator(std::string_view start, bool whole, const std::string& given,
                                       std::vector<std::string>& notes) {
  std::vector<Sample> samples;
  for (const Separator& separator : kSeparators) {
    if (given.empty() || given == separator.name || given == std::string{separator.byte}) {
      samples.emplace_back(start, whole, separator);
    }
  }
  if (samples.empty()) {
    return InvalidArgument("--separator is tab, comma, semicolon, colon, pipe or space, not {}",
                           Quoted(given));
  }
  Sample& best = *std::ranges::max_element(samples, {}, &Sample::Rank);
  const auto rival = std::ranges::find_if(samples, [&](const Sample& other) {
    return other.Count(RowKind::kDocIds) == best.Count(RowKind::kDocIds) &&
           other.Digits() != best.Digits();
  });
  if (rival != samples.end() && best.separator.byte != '\t' && best.Count(RowKind::kHeader) == 0) {
    notes.push_back(fmt::format("each term was read up to a {}; --separator {} reads up to a {}",
                                best.separator.name, rival->separator.name, rival->separator.name));
  }
  return std::move(best);
}

// How many rows at the top are a title or a header.
size_t CountRowsBeforeData(const std::vector<SampleRow>& rows, HeaderRow header) {
  if (header == HeaderRow::kNo) return 0;
  size_t count = header == HeaderRow::kYes && !rows.empty() ? 1 : 0;
  for (size_t i = 0; i < std::min(rows.size(), kMostRowsBeforeData); ++i) {
    const RowKind kind = rows[i].kind;
    if (kind == RowKind::kHeader) return i + 1;
    if (kind == RowKind::kWords) count = i + 1;
    if (kind == RowKind::kDocIds && i >= count) return count;
  }
  const auto faulty = std::ranges::find(rows.begin() + (header == HeaderRow::kYes && count > 0),
                                        rows.end(), RowKind::kFaulty, &SampleRow::kind);
  return std::min<size_t>(count, faulty - rows.begin());
}

absl::Status ChooseColumns(const SampleRow& header, TextDialect& dialect) {
  std::vector<std::string> names = header.fields;
  while (!names.empty() && names.back().empty()) names.pop_back();
  // Blanks and colons separate the words of titles too.
  const bool in_columns = dialect.separator != ' ' && dialect.separator != ':';
  const size_t terms = std::ranges::find_if(names, NamesTerms) - names.begin();
  const size_t doc_ids = std::ranges::find_if(names, NamesDocIds) - names.begin();
  if (header.kind == RowKind::kHeader && std::ranges::count_if(names, NamesDocIds) == 1 &&
      (in_columns || header.digits == 0)) {
    dialect.term_column = terms;
    dialect.doc_id_column = doc_ids;
    dialect.doc_ids_end_row = doc_ids + 1 == names.size();
    for (size_t i = 0; i < names.size(); ++i) {
      if (i == terms || i == doc_ids) continue;
      dialect.notes.push_back(fmt::format("column {}, {}, is not kept", i + 1, Quoted(names[i])));
    }
    return absl::OkStatus();
  }
  // Names such as doc1, doc2, doc3 head one list that is spread over columns.
  const auto is_spread = [](const std::string& name) {
    return name.empty() || absl::ascii_isdigit(name.back()) || NamesDocIds(name);
  };
  if (!in_columns || names.size() <= 2 || std::all_of(names.begin() + 2, names.end(), is_spread)) {
    return absl::OkStatus();
  }
  return InvalidArgument(
      "line {}: cannot tell which columns of {} to read; name them term and doc_id, or pass "
      "--layout lists if every column after the first holds docIDs",
      header.line, Quoted(header.text));
}

}  // namespace

absl::StatusOr<TextDialect> DetectDialect(std::string_view start, bool whole,
                                          const ImportOptions& options) {
  TextDialect dialect;
  POSTINGD_ASSIGN_OR_RETURN(const Sample sample,
                            ChooseSeparator(start, whole, options.separator, dialect.notes));
  dialect.separator = sample.separator.byte;
  dialect.separator_name = sample.separator.name;
  const size_t skipped = CountRowsBeforeData(sample.rows, options.header);
  if (skipped == 0) return dialect;

  const SampleRow& header = sample.rows[skipped - 1];
  const bool data_follows = skipped < sample.rows.size() && skipped < kMostRowsBeforeData;
  if (!data_follows && header.kind != RowKind::kHeader && options.header != HeaderRow::kYes) {
    return InvalidArgument("line {}: {} is not a term and its docIDs, as in term<TAB>1,2,3",
                           sample.rows[0].line, Quoted(sample.rows[0].text));
  }
  dialect.first_line = header.next_line;
  for (const SampleRow& row : std::span(sample.rows).first(skipped)) {
    dialect.notes.push_back(
        fmt::format("skipped line {} as a title or header: {}", row.line, Quoted(row.text)));
  }
  const absl::Status columns = ChooseColumns(header, dialect);
  if (!columns.ok() && options.layout != TextLayout::kLists) return columns;
  return dialect;
}

}  // namespace postingd
