#include "client/ctl/query_file.h"

#include <algorithm>
#include <set>
#include <utility>

#include "client/ctl/query_vectors.h"
#include "client/ctl/term_file.h"
#include "common/status.h"
#include "common/text.h"

namespace postingd::client {
namespace {

constexpr std::string_view kBlanks = " \t";
constexpr std::string_view kDigits = "0123456789";
constexpr size_t kNowhere = std::string_view::npos;

struct QueryLine {
  std::string id;
  std::string_view text;
};
using QueryLines = std::vector<QueryLine>;

// Those that are not blank, with their numbers for IDs.
QueryLines NumberLines(std::string_view text) {
  QueryLines lines;
  for (size_t number = 1; !text.empty(); ++number) {
    const std::string_view line = TakeTypedLine(text);
    if (!IsBlank(line)) lines.push_back({std::to_string(number), line});
  }
  return lines;
}

// Takes the line's ID off its text, if it has one. An ID that ends at a tab may hold colons.
std::optional<QueryLine> SplitOffId(std::string_view text) {
  text.remove_prefix(text.find_first_not_of(' '));
  const std::string_view word = text.substr(0, text.find_first_of(kBlanks));
  const std::string_view rest = text.substr(word.size());
  const size_t colon = word.find(':');
  const bool ends_at_tab = rest.starts_with('\t') && (colon == kNowhere || !IsBlank(rest));
  const size_t end = ends_at_tab ? word.size() : colon;
  if (end == 0 || end == kNowhere) return std::nullopt;
  return QueryLine{std::string(text.substr(0, end)), text.substr(end + 1)};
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

// With `quotes`, a term may be in double quotes, and so hold blanks.
std::vector<NamedQuery> SplitWords(const QueryLines& lines, bool quotes) {
  std::vector<NamedQuery> queries;
  for (const QueryLine& line : lines) {
    NamedQuery query = {line.id};
    std::string_view text = line.text;
    for (size_t start = 0; (start = text.find_first_not_of(kBlanks)) != kNowhere;) {
      text.remove_prefix(start);
      std::string_view rest = text;
      std::optional<std::string> quoted = quotes ? TakeQuoted(rest) : std::nullopt;
      if (quoted && IsBlank(rest.substr(0, 1))) {
        query.terms.push_back(*std::move(quoted));
        text = rest;
      } else {
        text.remove_prefix(
            query.terms.emplace_back(text.substr(0, text.find_first_of(kBlanks))).size());
      }
    }
    if (!query.terms.empty()) queries.push_back(std::move(query));
  }
  return queries;
}

std::vector<std::string> AllTerms(const std::vector<NamedQuery>& queries) {
  std::vector<std::string> terms;
  for (const NamedQuery& query : queries) {
    terms.insert(terms.end(), query.terms.begin(), query.terms.end());
  }
  return terms;
}

// Quotes are characters like any other, unless reading them as quotes finds more terms.
absl::StatusOr<std::vector<NamedQuery>> ReadWords(const QueryLines& lines,
                                                  const TermLookup& lookup) {
  std::vector<NamedQuery> plain = SplitWords(lines, false);
  const auto has_quote = [](const QueryLine& line) { return line.text.find('"') != kNowhere; };
  if (std::ranges::none_of(lines, has_quote)) return plain;
  std::vector<NamedQuery> quoted = SplitWords(lines, true);
  const std::vector<std::string> plain_terms = AllTerms(plain), quoted_terms = AllTerms(quoted);
  POSTINGD_ASSIGN_OR_RETURN(const size_t plain_missing, CountMissing(plain_terms, lookup));
  POSTINGD_ASSIGN_OR_RETURN(const size_t quoted_missing, CountMissing(quoted_terms, lookup));
  const bool finds_more = quoted_terms.size() - quoted_missing > plain_terms.size() - plain_missing;
  return finds_more ? std::move(quoted) : std::move(plain);
}

// Whether each line is one term, where that differs from reading words.
absl::StatusOr<bool> IsFileOfTerms(std::string_view text, const std::string& path,
                                   const QueryLines& lines, const TermLookup& lookup) {
  POSTINGD_ASSIGN_OR_RETURN(const bool is_listing, IsTermListing(text, lookup));
  if (is_listing) return true;
  POSTINGD_ASSIGN_OR_RETURN(const std::vector<std::string> terms, ParseTerms(text, path, lookup));
  const std::vector<std::string> words = AllTerms(SplitWords(lines, false));
  if (terms == words) return false;
  // `ID<TAB>12` is not a term and its length, or the index would have confirmed that.
  if (std::string_view rest = text; !path.ends_with(".terms") && TakeListedTerm(rest)) return false;
  POSTINGD_ASSIGN_OR_RETURN(const size_t missing_terms, CountMissing(terms, lookup));
  if (missing_terms > 0) return false;
  if (path.ends_with(".terms")) return true;
  POSTINGD_ASSIGN_OR_RETURN(const size_t missing_words, CountMissing(words, lookup));
  return missing_words > 0;
}

// Whether what could be the IDs of `lines`, and is taken off in `named`, is that and not terms.
absl::StatusOr<bool> AreIds(const QueryLines& lines, const QueryLines& named, bool for_run,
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
  if (numbers && (tab_then_spaces || (for_run && ids.size() == lines.size()))) return true;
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

bool StartsWithNumber(const QueryLine& line) {
  const size_t end = line.text.find_first_not_of(kDigits);
  return end > 0 && end != kNowhere && std::string_view(" ,;").find(line.text[end]) != kNowhere;
}

absl::StatusOr<QueryFormat> DetectQueryFormat(std::string_view text, const std::string& path,
                                              const QueryLines& lines, bool for_run,
                                              const TermLookup& lookup, std::string& note) {
  if (LooksLikeVectors(text, for_run) || path.ends_with(".jsonl")) return QueryFormat::kVectors;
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
    POSTINGD_ASSIGN_OR_RETURN(are_ids, AreIds(with_ids, named, for_run, lookup));
  }
  if (are_ids && !odd.empty()) {
    if (for_run) {
      return InvalidArgument(
          "{}: line {} has no ID, and others have, such as {}; give every line one, or pass "
          "--query-format words",
          Printable(path), odd.front().id, Quoted(named.front().id));
    }
    note = fmt::format(
        "line {} has no ID, so the start of the others, such as {}, was read as part of the query; "
        "give every line an ID, or pass --query-format words",
        odd.front().id, Quoted(named.front().id));
    return QueryFormat::kWords;
  }
  if (named.empty() || !odd.empty()) {
    POSTINGD_ASSIGN_OR_RETURN(note, NoteOnSplitTerm(lines, lookup));
    if (for_run && lines.size() > 1 && std::ranges::all_of(lines, StartsWithNumber))
      note = "the number that starts each line was read as a term; put a tab after an ID";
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

absl::StatusOr<QueryFile> ParseQueries(std::string_view text, const std::string& path,
                                       QueryFormat format, const TermLookup& lookup) {
  QueryFile file;
  QueryLines lines = NumberLines(text);
  if (const bool for_run = format == QueryFormat::kDetectForRun;
      for_run || format == QueryFormat::kDetect) {
    POSTINGD_ASSIGN_OR_RETURN(format,
                              DetectQueryFormat(text, path, lines, for_run, lookup, file.note));
  }
  if (format == QueryFormat::kIds) {
    absl::StatusOr<QueryLines> named = SplitOffIds(std::move(lines));
    if (!named.ok()) return WithContext(Printable(path), named.status());
    lines = *std::move(named);
  }
  if (format == QueryFormat::kVectors) {
    absl::StatusOr<std::vector<NamedQuery>> vectors = ParseQueryVectors(text);
    if (!vectors.ok()) return WithContext(Printable(path), vectors.status());
    file.queries = *std::move(vectors);
  } else if (format == QueryFormat::kTerms) {
    POSTINGD_ASSIGN_OR_RETURN(std::vector<std::string> terms, ParseTerms(text, path, lookup));
    for (std::string& term : terms) {
      const size_t i = file.queries.size();  // In a .terms file, a blank line is a term too.
      file.queries.push_back(
          {terms.size() == lines.size() ? lines[i].id : std::to_string(i + 1), {std::move(term)}});
    }
  } else {
    POSTINGD_ASSIGN_OR_RETURN(file.queries, ReadWords(lines, lookup));
  }
  if (!file.queries.empty()) return file;
  return InvalidArgument("{} has no queries; write one a line", Printable(path));
}

}  // namespace postingd::client
