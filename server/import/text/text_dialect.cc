#include "server/import/text/text_dialect.h"

#include <algorithm>
#include <set>
#include <span>
#include <tuple>

#include "absl/strings/ascii.h"
#include "common/status.h"
#include "common/text.h"
#include "server/import/text/column_names.h"
#include "server/import/text/text_sample.h"

namespace postingd {
namespace {

struct Separator {
  char byte;
  std::string_view name;
};

// In order of preference.
constexpr Separator kSeparators[] = {{'\t', "tab"},  {';', "semicolon"}, {',', "comma"},
                                     {':', "colon"}, {'|', "pipe"},      {' ', "space"}};
constexpr size_t kMaxRowsBeforeData = 50;

// The start of the file, as one separator splits it.
struct Reading {
  size_t Count(RowKind kind) const { return std::ranges::count(rows, kind, &SampleRow::kind); }

  size_t DigitsIn(RowKind kind) const {
    size_t digits = 0;
    for (const SampleRow& row : rows) digits += row.kind == kind ? row.digits : 0;
    return digits;
  }

  size_t MaxPairs() const {
    return rows.empty() ? 0 : std::ranges::max_element(rows, {}, &SampleRow::pairs)->pairs;
  }

  // The highest rank wins; each part counts only where those before it are equal.
  auto Rank() const {
    const bool tab = separator.byte == '\t';
    const bool space = separator.byte == ' ';
    const size_t good = Count(RowKind::kDocIds);
    // Any sentence with a number in it splits at spaces into a faulty row.
    const size_t faulty = space ? 0 : Count(RowKind::kFaulty);
    const size_t with_numbers = good + (DigitsIn(RowKind::kFaulty) > 0 ? faulty : 0);

    const bool list_lines = tab && (good > 0 || Count(RowKind::kTermOnly) == rows.size());
    const bool has_header = !space && Count(RowKind::kHeader) > 0;
    // More digits after the terms means that the terms end sooner: `a: 1,2` is not the term "a: 1".
    const size_t digits = DigitsIn(RowKind::kDocIds);
    const size_t without_numbers = Count(RowKind::kTermOnly) + Count(RowKind::kHeader);
    return std::tuple(list_lines, MaxPairs() > 0, has_header, with_numbers, tab && with_numbers > 0,
                      good, digits, without_numbers, faulty);
  }

  Separator separator;
  std::vector<SampleRow> rows;
};

absl::StatusOr<Reading> ChooseSeparator(std::string_view start, bool whole,
                                        const std::string& given, std::vector<std::string>& notes) {
  std::vector<Reading> readings;
  for (const Separator& separator : kSeparators) {
    if (given.empty() || given == separator.name || given == std::string{separator.byte}) {
      readings.push_back({separator, SampleRows(start, whole, separator.byte)});
    }
  }
  if (readings.empty()) {
    return InvalidArgument("--separator is tab, comma, semicolon, colon, pipe or space, not {}",
                           Quoted(given));
  }
  Reading& best = *std::ranges::max_element(readings, {}, &Reading::Rank);
  const auto rival = std::ranges::find_if(readings, [&](const Reading& other) {
    return other.Count(RowKind::kDocIds) == best.Count(RowKind::kDocIds) &&
           other.DigitsIn(RowKind::kDocIds) != best.DigitsIn(RowKind::kDocIds);
  });
  if (rival != readings.end() && best.separator.byte != '\t' && best.Count(RowKind::kHeader) == 0 &&
      best.MaxPairs() < 2) {
    notes.push_back(fmt::format(
        "each term was read up to a {}{}; --separator {} reads up to a {}", best.separator.name,
        best.MaxPairs() > 0 ? ", and the rest as a docID:frequency pair" : "",
        rival->separator.name, rival->separator.name));
  }
  // Whether a row such as `motto 2:1` could also be the term "motto" with one docID:frequency pair.
  const auto may_be_pair = [](const SampleRow& row) {
    if (row.fields.size() != 2 || row.text.find(": ") != row.text.npos) return false;
    const std::string& term = row.fields[0];
    const size_t before = term.find_last_not_of("0123456789");
    return before != term.npos && before + 1 < term.size() && term[before] == ' ';
  };
  if (given.empty() && best.separator.byte == ':' && !best.rows.empty() &&
      std::ranges::all_of(best.rows, may_be_pair)) {
    notes.emplace_back(
        "each term was read up to a colon; --separator space reads docID:frequency pairs");
  }
  return std::move(best);
}

// Whether a blank row sets row `i` apart from rows that are not spaced out themselves.
bool IsSetApart(const std::vector<SampleRow>& rows, size_t i) {
  return i + 2 < rows.size() && rows[i].next_line < rows[i + 1].line &&
         rows[i + 1].next_line == rows[i + 2].line;
}

// How many rows at the top are a title or a header.
size_t CountRowsBeforeData(const std::vector<SampleRow>& rows, HeaderRow header) {
  if (header == HeaderRow::kNo || rows.empty()) return 0;
  const size_t min_rows = header == HeaderRow::kYes ? 1 : 0;
  size_t count = min_rows;
  bool after_fault = false;
  for (size_t i = 0; i < std::min(rows.size(), kMaxRowsBeforeData); ++i) {
    const RowKind kind = rows[i].kind;
    if (kind == RowKind::kHeader) return i + 1;
    if (i < min_rows) continue;
    if (kind == RowKind::kDocIds) break;
    const bool is_title = kind == RowKind::kWords || IsSetApart(rows, i);
    if (is_title && !after_fault) count = i + 1;
    after_fault |= kind == RowKind::kFaulty && !is_title;
  }
  return count;
}

std::optional<size_t> FindFrequencyColumn(const std::vector<std::string>& names) {
  auto column = std::ranges::find_if(names, NamesFrequencies);
  if (column == names.end()) column = std::ranges::find_if(names, NamesWeights);
  return column == names.end() ? std::nullopt : std::optional<size_t>(column - names.begin());
}

// Whether rows of a term and two numbers cannot be lists of two docIDs.
bool MustBePostings(std::span<const SampleRow> data, const ImportOptions& options) {
  if (options.layout == TextLayout::kLists) return false;
  if (options.frequencies == KeepFrequencies::kYes) return true;
  if (options.merge_terms) return false;
  std::set<std::string_view> terms;
  bool repeats = false;
  for (const SampleRow& row : data) {
    if (row.fields.size() < 3 || row.fields[1].empty() || row.fields[2].empty()) return false;
    repeats |= !terms.insert(row.fields[0]).second;
  }
  return repeats || options.layout == TextLayout::kPostings;
}

// `data` is the sampled rows below `header`.
absl::Status ChooseColumns(const SampleRow& header, std::span<const SampleRow> data,
                           const ImportOptions& options, TextDialect& dialect) {
  const size_t width = data.empty() ? 0 : data[0].fields.size();
  std::vector<std::string> names = header.fields;
  while (!names.empty() && names.back().empty()) names.pop_back();
  const std::optional<size_t> frequencies = FindFrequencyColumn(names);
  const bool wants_frequencies = options.frequencies != KeepFrequencies::kNo;
  // Spaces and colons separate the words of titles too.
  if ((dialect.separator == ' ' || dialect.separator == ':') && names.size() != 2) {
    if (header.kind != RowKind::kHeader || names.size() != 3 || !frequencies)
      return absl::OkStatus();
    if (!MustBePostings(data, options)) {
      if (wants_frequencies && options.layout == TextLayout::kDetect) {
        dialect.notes.push_back(fmt::format(
            "every number was read as a docID; --frequencies yes reads column {} as frequencies",
            Quoted(names[*frequencies])));
        dialect.caveat = dialect.notes.back();
      }
      return absl::OkStatus();
    }
  }
  const size_t doc_ids = std::ranges::find_if(names, NamesDocIds) - names.begin();
  size_t terms = std::ranges::find_if(names, NamesTerms) - names.begin();
  if (names.size() == 2 && doc_ids < 2) terms = 1 - doc_ids;
  if (terms < names.size() && std::ranges::count_if(names, NamesDocIds) == 1) {
    dialect.term_column = terms;
    dialect.doc_id_column = doc_ids;
    dialect.columns = names.size();
    if (wants_frequencies && frequencies != terms) dialect.frequency_column = frequencies;
    for (size_t i = 0; i < names.size(); ++i) {
      if (i == terms || i == doc_ids || i == dialect.frequency_column) continue;
      dialect.notes.push_back(fmt::format("column {}, {}, is not kept", i + 1, Quoted(names[i])));
    }
    return absl::OkStatus();
  }
  // Names such as doc1, doc2, doc3 head one list that is spread over columns.
  const auto is_spread = [](const std::string& name) {
    return name.empty() || absl::ascii_isdigit(name.back()) || NamesDocIds(name);
  };
  if (names.size() <= 2 || width < names.size() ||
      std::all_of(names.begin() + 2, names.end(), is_spread)) {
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
  POSTINGD_ASSIGN_OR_RETURN(const Reading reading,
                            ChooseSeparator(start, whole, options.separator, dialect.notes));
  dialect.separator = reading.separator.byte;
  dialect.separator_name = reading.separator.name;
  dialect.may_have_pairs = dialect.separator != ':' || reading.MaxPairs() > 0;
  const std::vector<SampleRow>& rows = reading.rows;
  const size_t skipped = CountRowsBeforeData(rows, options.header);
  if (skipped == 0) return dialect;

  const SampleRow& header = rows[skipped - 1];
  const bool data_follows = skipped < std::min(rows.size(), kMaxRowsBeforeData);
  if (!data_follows && header.kind != RowKind::kHeader && options.header != HeaderRow::kYes) {
    return InvalidArgument("line {}: {} is not a term and its docIDs, as in term<TAB>1,2,3",
                           rows[0].line, Quoted(rows[0].text));
  }
  dialect.first_line = header.next_line;
  for (const SampleRow& row : std::span(rows).first(skipped)) {
    dialect.notes.push_back(
        fmt::format("skipped line {} as a title or header: {}", row.line, Quoted(row.text)));
  }
  absl::Status columns = ChooseColumns(
      header, std::span(rows).subspan(data_follows ? skipped : rows.size()), options, dialect);
  if (!columns.ok() && options.layout != TextLayout::kLists) return columns;
  return dialect;
}

}  // namespace postingd
