#include "client/ctl/queries/query_table.h"

#include <algorithm>

#include "absl/strings/ascii.h"
#include "absl/strings/str_split.h"
#include "client/ctl/queries/term_file.h"
#include "common/input/row_scanner.h"
#include "common/status.h"
#include "common/text.h"

namespace postingd::client {
namespace {

// A header is looked for in this many lines, so that a title may stand above it.
constexpr size_t kMaxHeaderLine = 50;
constexpr size_t kMaxHeaderBytes = 1024;

// Names of columns, the best first, in lower case and without punctuation.
constexpr std::string_view kIdColumns[] = {"qid",   "queryid", "topicid", "id", "topicnumber",
                                           "topic", "number",  "num",     "no"};
constexpr std::string_view kTextColumns[] = {"query",    "querytext", "text", "title",
                                             "question", "keywords",  "terms"};

struct TableRow {
  uint64_t line;
  std::vector<std::string> fields;  // Empty fields at the end of the row are left out.
};

// Most TSV has no quoting, so the fields keep their quotes until their column is known.
std::vector<std::string> SplitAtTabs(std::string_view line) {
  std::vector<std::string> fields = absl::StrSplit(std::string(line), '\t');
  for (std::string& field : fields) {
    absl::StripAsciiWhitespace(&field);
    if (field == R"("")") field.clear();
  }
  return fields;
}

// Returns the rows that are not blank. `text` starts on line `first_line` of its file.
absl::StatusOr<std::vector<TableRow>> SplitRows(std::string_view text, char separator,
                                                uint64_t first_line) {
  std::vector<TableRow> rows;
  const auto add = [&](TableRow row) {
    while (!row.fields.empty() && row.fields.back().empty()) row.fields.pop_back();
    if (!row.fields.empty()) rows.push_back(std::move(row));
  };
  if (separator == '\t') {
    for (uint64_t line = first_line; !text.empty(); ++line)
      add({line, SplitAtTabs(TakeTypedLine(text))});
    return rows;
  }
  Input input = Input::FromBytes(text);
  for (RowScanner scanner(input, separator); input.PeekByte() != Input::kEnd; scanner.EndRow()) {
    TableRow row = {first_line - 1 + scanner.line()};
    for (RowScanner::Field field = {.separator_follows = true}; field.separator_follows;) {
      if (const absl::Status status = scanner.ReadField(field, text.size()); !status.ok()) {
        return WithContext(fmt::format("line {}", row.line), status);
      }
      row.fields.push_back(field.text);
    }
    add(std::move(row));
  }
  return rows;
}

std::optional<size_t> FindColumn(std::vector<std::string> names,
                                 std::span<const std::string_view> known) {
  for (std::string& name : names) {
    name = absl::AsciiStrToLower(Unquoted(name).value_or(name));
    std::erase_if(name, [](char byte) { return byte == ' ' || byte == '_' || byte == '-'; });
  }
  for (const std::string_view name : known) {
    if (const auto found = std::ranges::find(names, name); found != names.end()) {
      return found - names.begin();
    }
  }
  return std::nullopt;
}

struct TableHeader {
  TableRow row;
  char separator;
  size_t id_column, text_column;
  std::string_view rest;  // The text below the header.
};

std::optional<TableHeader> FindHeader(std::string_view text) {
  for (uint64_t number = 1; number <= kMaxHeaderLine && !text.empty(); ++number) {
    const std::string_view line = TakeTypedLine(text);
    if (line.size() > kMaxHeaderBytes) break;
    for (const char separator : {'\t', ',', ';', '|'}) {
      const auto rows = SplitRows(line, separator, number);
      if (!rows.ok() || rows->empty()) continue;
      const std::optional<size_t> id_column = FindColumn(rows->front().fields, kIdColumns);
      const std::optional<size_t> text_column = FindColumn(rows->front().fields, kTextColumns);
      if (!id_column || !text_column) continue;
      // Among plain queries, a line such as `id,title` is a query too.
      if (separator == '\t' || text.find(separator) != text.npos ||
          (number == 1 && IsBlank(text))) {
        return TableHeader{rows->front(), separator, *id_column, *text_column, text};
      }
    }
    // A line with a tab between two fields is a query, so no header can follow.
    const auto fields = SplitRows(line, '\t', number);
    if (!fields->empty() && fields->front().fields.size() > 1) break;
  }
  return std::nullopt;
}

bool OpensQuote(std::string_view field) {
  return field.starts_with('"') && std::ranges::count(field, '"') % 2 == 1;
}

absl::StatusOr<QueryTable> ReadBelowHeader(const TableHeader& header, const TermLookup& lookup) {
  POSTINGD_ASSIGN_OR_RETURN(std::vector<TableRow> rows,
                            SplitRows(header.rest, header.separator, header.row.line + 1));
  const std::vector<std::string>& names = header.row.fields;
  const bool has_tabs = header.separator == '\t';
  QueryTable table;
  for (TableRow& row : rows) {
    if (row.fields == names) continue;  // Joining files repeats the header.
    if (row.fields.size() > names.size()) {
      return InvalidArgument("line {}: more than the header's {} columns; {}", row.line,
                             names.size(),
                             has_tabs ? "a query cannot hold a tab"
                                      : fmt::format("put a query that holds {} in double quotes",
                                                    Quoted({&header.separator, 1})));
    }
    if (has_tabs && row.fields.size() == 1 && !table.queries.empty() &&
        OpensQuote(table.queries.back().text)) {
      return InvalidArgument("line {}: continues a quoted query; write each query on one line",
                             row.line);
    }
    row.fields.resize(names.size());
    if (row.fields[header.id_column].empty()) {
      return InvalidArgument("line {}: the column {} is empty", row.line,
                             Quoted(names[header.id_column]));
    }
    const std::string& id = row.fields[header.id_column];
    const std::optional<std::string> quoted_id = has_tabs ? Unquoted(id) : std::nullopt;
    table.queries.push_back(
        {quoted_id.value_or(id), row.fields[header.text_column], quoted_id.has_value()});
  }
  if (has_tabs) {
    POSTINGD_ASSIGN_OR_RETURN(table.queries, WithoutFieldQuotes(std::move(table.queries), lookup));
  }
  if (names.size() > 2 || header.row.line > 1) {
    table.note = fmt::format("read the columns {} and {}, below the header on line {}",
                             Quoted(names[header.id_column]), Quoted(names[header.text_column]),
                             header.row.line);
  }
  return table;
}

bool StartsWithTableId(const TableRow& row) {
  const std::string& id = row.fields[0];
  return std::ranges::any_of(id, absl::ascii_isdigit) && id.find_first_of(" \t:") == id.npos;
}

// Whether the row is words that start with a number such as 10,000.
bool StartsWithGroupedNumber(const TableRow& row) {
  constexpr char kDigits[] = "0123456789";
  return row.fields.size() > 1 && row.fields[0].size() <= 3 &&
         row.fields[0].find_first_not_of(kDigits) == std::string::npos &&
         (row.fields[1] + ' ').find_first_not_of(kDigits) == 3;
}

// Without a known header, `7,big cat` could also be a query of two words. It is a row only if most
// lines are like it, and the index lacks most terms such as "7,big".
absl::StatusOr<std::optional<QueryTable>> ReadWithoutHeader(std::string_view text, char separator,
                                                            const TermLookup& lookup) {
  const std::string_view start = text.substr(0, kMaxHeaderBytes);
  if (start.find(separator) == start.npos || start.find('\t') != start.npos) return std::nullopt;
  const absl::StatusOr<std::vector<TableRow>> split = SplitRows(text, separator, 1);
  if (!split.ok()) return std::nullopt;
  // The rows above the first ID are a title, or a header whose names are unknown.
  const std::span rows(std::ranges::find_if(*split, StartsWithTableId), split->end());
  const std::span above = std::span(*split).first(split->size() - rows.size());
  const bool is_heading =
      above.size() < rows.size() || (above.size() == 1 && above[0].fields.size() > 1);
  const size_t rows_with_ids = std::ranges::count_if(rows, StartsWithTableId);
  if (!is_heading || 2 * rows_with_ids <= rows.size()) return std::nullopt;
  if (separator == ',' && std::ranges::all_of(rows, StartsWithGroupedNumber)) return std::nullopt;
  QueryTable table;
  std::vector<std::string> first_words;
  for (const TableRow& row : rows) {
    const std::string query = row.fields.size() > 1 ? row.fields[1] : "";
    table.queries.push_back({row.fields[0], query});
    if (query.empty() || !StartsWithTableId(row)) continue;
    first_words.push_back(row.fields[0] + separator + query.substr(0, query.find(' ')));
  }
  POSTINGD_ASSIGN_OR_RETURN(const size_t missing, CountMissing(first_words, lookup));
  if (2 * missing <= rows.size()) return std::nullopt;
  for (const TableRow& row : rows) {
    if (!StartsWithTableId(row)) {
      return InvalidArgument(
          "line {} has no ID, and others have, such as {}; give every line one, add the header "
          "qid{}query, or pass --query-format words",
          row.line, Quoted(rows.front().fields[0]), separator);
    }
    if (row.fields.size() <= 2) continue;
    return InvalidArgument(
        "line {}: cannot tell which of its {} columns is the query; add a header such as "
        "qid{}query, and quote any query that holds {}, or pass --query-format words",
        row.line, row.fields.size(), separator, Quoted({&separator, 1}));
  }
  table.note = fmt::format(
      "{}read each row as an ID, such as {}, and a query; --query-format words reads "
      "whole lines as queries",
      above.empty() ? "" : fmt::format("skipped everything above line {}, and ", rows.front().line),
      Quoted(rows.front().fields[0]));
  return table;
}

}  // namespace

absl::StatusOr<std::optional<QueryTable>> ParseQueryTable(std::string_view text,
                                                          const TermLookup& lookup) {
  if (const std::optional<TableHeader> header = FindHeader(text))
    return ReadBelowHeader(*header, lookup);
  for (const char separator : {',', ';', '|'}) {
    POSTINGD_ASSIGN_OR_RETURN(std::optional table, ReadWithoutHeader(text, separator, lookup));
    if (table) return table;
  }
  return std::nullopt;
}

}  // namespace postingd::client
