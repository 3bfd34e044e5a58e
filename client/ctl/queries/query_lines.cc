#include "client/ctl/queries/query_lines.h"

#include <algorithm>
#include <set>
#include <utility>

#include "client/ctl/queries/term_file.h"
#include "common/status.h"
#include "common/text.h"
#include "index/file/format.h"

namespace postingd::client {
namespace {

constexpr std::string_view kBlanks = " \t";
constexpr std::string_view kDigits = "0123456789";
constexpr size_t kNowhere = std::string_view::npos;

struct QueryLine {
  std::string id;
  std::string_view text;
  bool id_was_quoted = false;
};
using QueryLines = std::vector<QueryLine>;

// Returns the lines that are not blank, with their line numbers as IDs.
QueryLines NumberLines(std::string_view text, uint64_t first_line) {
  QueryLines lines;
  for (uint64_t number = first_line; !text.empty(); ++number) {
    const std::string_view line = TakeTypedLine(text);
    // A program that quotes every field writes a blank row as ""<TAB>"".
    const bool is_quoted_blank =
        line.starts_with("\"\"\t\"\"") && line.find_first_not_of("\"\t") == kNowhere;
    if (!IsBlank(line) && !is_quoted_blank) lines.push_back({std::to_string(number), line});
  }
  return lines;
}

// Takes the line's ID off its text, if it has one. An ID that ends at a tab may hold colons.
std::optional<QueryLine> SplitOffId(std::string_view text) {
  text.remove_prefix(text.find_first_not_of(' '));
  const size_t tab = text.find('\t');
  if (tab != kNowhere) {
    if (std::optional<std::string> id = Unquoted(text.substr(0, tab)); id && !id->empty()) {
      return QueryLine{*std::move(id), text.substr(tab + 1), true};
    }
  }
  const std::string_view word = text.substr(0, text.find_first_of(kBlanks));
  const std::string_view rest = text.substr(word.size());
  const size_t colon = word.find(':');
  const bool tab_follows = tab != kNowhere && text.find_first_not_of(' ', word.size()) == tab;
  const bool ends_at_tab = rest.starts_with('\t') ? colon == kNowhere || !IsBlank(rest)
                                                  : tab_follows && colon == kNowhere;
  const size_t end = ends_at_tab ? word.size() : colon;
  if (end == 0 || end == kNowhere) return std::nullopt;
  return QueryLine{std::string(text.substr(0, end)), text.substr((ends_at_tab ? tab : end) + 1)};
}

absl::StatusOr<QueryLines> SplitOffIds(QueryLines lines) {
  for (QueryLine& line : lines) {
    std::optional<QueryLine> named = SplitOffId(line.text);
    if (!named) {
      return InvalidArgument("line {}: {} does not start with an ID and a colon or tab", line.id,
                             Quoted(line.text));
    }
    line = *std::move(named);
  }
  return lines;
}

std::vector<QueryText> TextsAsWritten(const QueryLines& lines) {
  std::vector<QueryText> texts;
  texts.reserve(lines.size());
  for (const QueryLine& line : lines)
    texts.push_back({line.id, std::string(line.text), line.id_was_quoted});
  return texts;
}

// Whether each line is one term, where that differs from reading words.
absl::StatusOr<bool> IsFileOfTerms(std::string_view text, const std::string& path,
                                   const QueryLines& lines, const TermLookup& lookup) {
  POSTINGD_ASSIGN_OR_RETURN(const bool is_listing, IsTermListing(text, lookup));
  if (is_listing) return true;
  const auto too_long = [](const QueryLine& line) { return line.text.size() > 2 * kMaxTermBytes; };
  if (std::ranges::any_of(lines, too_long)) return false;
  POSTINGD_ASSIGN_OR_RETURN(const std::vector<std::string> terms, ParseTerms(text, path, lookup));
  const auto is_that_word = [](const std::string& term, const QueryLine& line) {
    return term == line.text && term.find_first_of(kBlanks) == kNowhere;
  };
  if (std::ranges::equal(terms, lines, is_that_word)) return false;
  // `ID<TAB>12` is not a term and its length, or the index would have confirmed that.
  if (std::string_view rest = text; !path.ends_with(".terms") && TakeListedTerm(rest)) return false;
  for (std::span rest(terms); !rest.empty();) {  // The first request settles most files.
    const std::span some = TermsForOneRequest(rest);
    POSTINGD_ASSIGN_OR_RETURN(const size_t missing_terms, CountMissing(some, lookup));
    if (missing_terms > 0) return false;
    rest = rest.subspan(some.size());
  }
  if (path.ends_with(".terms")) return true;
  POSTINGD_ASSIGN_OR_RETURN(const size_t missing_words,
                            CountMissing(DistinctWords(TextsAsWritten(lines)), lookup));
  return missing_words > 0;
}

// Whether what could be the IDs of `lines`, and is taken off in `named`, is that and not terms.
absl::StatusOr<bool> AreIds(const QueryLines& lines, const QueryLines& named, bool ids_matter,
                            const TermLookup& lookup) {
  std::set<std::string_view> ids;
  std::vector<std::string> first_words;
  bool numbers = true;
  bool tab_then_spaces = false;
  for (size_t i = 0; i < lines.size(); ++i) {
    ids.insert(named[i].id);
    numbers &= named[i].id.find_first_not_of(kDigits) == kNowhere;
    const std::string_view line = lines[i].text.substr(lines[i].text.find_first_not_of(' '));
    const size_t end = line.find_first_of(kBlanks);
    first_words.emplace_back(line.substr(0, end));
    tab_then_spaces |= end != kNowhere && line[end] == '\t' && line.find(' ', end) != kNowhere;
  }
  if (!numbers && ids.size() < lines.size()) return false;
  // Most indexes have small numbers among their terms, so the index cannot tell here.
  if (numbers && (tab_then_spaces || (ids_matter && ids.size() == lines.size()))) return true;
  POSTINGD_ASSIGN_OR_RETURN(const size_t missing, CountMissing(first_words, lookup));
  return 2 * missing > lines.size();
}

// A note on the first line that is split into words though the index has it whole, if any.
absl::StatusOr<std::string> NoteOnSplitTerm(const QueryLines& lines, const TermLookup& lookup) {
  std::vector<std::string> numbers, phrases;
  for (const QueryLine& line : lines) {
    if (line.text.find_first_of(kBlanks) == kNowhere) continue;
    numbers.push_back(line.id);
    phrases.emplace_back(line.text);
  }
  POSTINGD_ASSIGN_OR_RETURN(const Lengths lengths, lookup(phrases));
  for (size_t i = 0; i < phrases.size(); ++i) {
    if (!lengths[i]) continue;
    return fmt::format(
        "split line {}, {}, into words, though it is also a term; --query-format terms reads each "
        "line as one term",
        numbers[i], Quoted(phrases[i]));
  }
  return "";
}

// Tabs may also separate a query's words, but not in a line that has spaces between words too.
bool HasFurtherColumns(const QueryLine& line) {
  const std::string_view text = line.text.substr(0, line.text.find_last_not_of(kBlanks));
  const size_t first_tab = text.find('\t');
  return first_tab != kNowhere && text.find('\t', first_tab + 1) != kNowhere &&
         text.find(' ', first_tab) != kNowhere;
}

bool StartsWithNumber(const QueryLine& line) {
  const size_t end = line.text.find_first_not_of(kDigits);
  return end > 0 && end != kNowhere && std::string_view(" ,;").find(line.text[end]) != kNowhere;
}

bool HasCommaInFirstWord(const QueryLine& line) {
  return line.text.find(',') < line.text.find_first_of(kBlanks);
}

absl::StatusOr<QueryFormat> DetectLineFormat(std::string_view text, const std::string& path,
                                             const QueryLines& lines, bool ids_matter,
                                             const TermLookup& lookup, std::string& note) {
  POSTINGD_ASSIGN_OR_RETURN(const bool of_terms, IsFileOfTerms(text, path, lines, lookup));
  if (of_terms) {
    note = "read each line as one term; --query-format words splits it at blanks";
    return QueryFormat::kTerms;
  }
  QueryLines with_ids, named, odd;
  for (const QueryLine& line : lines) {
    std::optional<QueryLine> split = SplitOffId(line.text);
    (split ? with_ids : odd).push_back(line);
    if (split) named.push_back(*std::move(split));
  }
  bool are_ids = false;
  if (!named.empty() && named.size() >= odd.size()) {
    POSTINGD_ASSIGN_OR_RETURN(are_ids, AreIds(with_ids, named, ids_matter, lookup));
  }
  if (are_ids && !odd.empty()) {
    if (ids_matter) {
      return InvalidArgument(
          "line {} has no ID, and others have, such as {}; give every line one, or pass "
          "--query-format words",
          odd.front().id, Quoted(named.front().id));
    }
    note = fmt::format(
        "line {} has no ID, so the start of the others, such as {}, was read as part of the query; "
        "give every line an ID, or pass --query-format words",
        odd.front().id, Quoted(named.front().id));
    return QueryFormat::kWords;
  }
  if (named.empty() || !odd.empty()) {
    POSTINGD_ASSIGN_OR_RETURN(note, NoteOnSplitTerm(lines, lookup));
    if (ids_matter && lines.size() > 1 &&
        std::all_of(lines.begin() + 1, lines.end(), StartsWithNumber)) {
      note = "the number that starts each line was read as a term; put a tab after an ID";
    } else if (ids_matter && lines.size() > 1 && std::ranges::all_of(lines, HasCommaInFirstWord)) {
      note =
          "each whole line was read as a query; if the file is CSV, give it the header qid,query";
    }
    return QueryFormat::kWords;
  }
  note = fmt::format(
      fmt::runtime(are_ids ? "read the start of each line, such as {}, as an ID; --query-format "
                             "words reads it as part of the query"
                           : "read the start of each line, such as {}, as part of the query; "
                             "--query-format ids reads it as an ID"),
      Quoted(named.front().id));
  return are_ids ? QueryFormat::kIds : QueryFormat::kWords;
}

}  // namespace

absl::StatusOr<QueryFile> ParseQueryLines(std::string_view text, const std::string& path,
                                          QueryReading reading, const TermLookup& lookup) {
  QueryFile file;
  QueryLines lines = NumberLines(text, reading.first_line);
  QueryFormat format = reading.format;
  if (format == QueryFormat::kDetect) {
    POSTINGD_ASSIGN_OR_RETURN(
        format, DetectLineFormat(text, path, lines, reading.ids_matter, lookup, file.note));
  }
  if (format == QueryFormat::kTerms) {
    POSTINGD_ASSIGN_OR_RETURN(std::vector<std::string> terms, ParseTerms(text, path, lookup));
    for (std::string& term : terms) {
      const size_t i = file.queries.size();  // In a .terms file, a blank line is a term too.
      file.queries.push_back(
          {terms.size() == lines.size() ? lines[i].id : std::to_string(i + 1), {std::move(term)}});
    }
    return file;
  }
  if (format == QueryFormat::kIds) {
    if (const auto wide = std::ranges::find_if(lines, HasFurtherColumns); wide != lines.end()) {
      file.note = fmt::format(
          "line {} has more than two columns, and all but the first were read as the query; to "
          "search only one column, add a header such as qid<TAB>query<TAB>description",
          wide->id);
    }
    POSTINGD_ASSIGN_OR_RETURN(lines, SplitOffIds(std::move(lines)));
    file.has_lines_with_ids = true;
  }
  POSTINGD_ASSIGN_OR_RETURN(const std::vector<QueryText> texts,
                            WithoutFieldQuotes(TextsAsWritten(lines), lookup));
  POSTINGD_ASSIGN_OR_RETURN(file.queries, SplitIntoTerms(texts, reading.repeats, lookup));
  return file;
}

}  // namespace postingd::client
