#include "client/ctl/queries/query_text.h"

#include <algorithm>
#include <set>
#include <unordered_map>

#include "common/status.h"
#include "common/text.h"

namespace postingd::client {
namespace {

enum class Quotes { kAreCharacters, kHoldTerms };

bool SeparatesWords(char byte) {
  return byte == ' ' || byte == '\t' || byte == '\n' || byte == '\r';
}

NamedQuery SplitOneQuery(const QueryText& given, Quotes quotes, Repeats repeats) {
  NamedQuery query = {given.id};
  std::unordered_map<std::string, size_t> places;
  size_t last_place = 0, words = 0;
  const auto add = [&](std::string_view term) {
    ++words;
    if (repeats == Repeats::kKeep) return static_cast<void>(query.terms.emplace_back(term));
    // A weight that is written as repeats is a long run of one word, which needs no hashing.
    if (query.terms.empty() || query.terms[last_place] != term) {
      last_place = places.try_emplace(std::string(term), query.terms.size()).first->second;
    }
    if (last_place == query.terms.size()) {
      query.terms.emplace_back(term);
      query.weights.push_back(0);
    }
    query.weights[last_place] += 1;
  };
  for (std::string_view text = given.text; !text.empty();) {
    if (SeparatesWords(text.front())) {
      text.remove_prefix(1);
      continue;
    }
    std::string_view rest = text;
    const auto quoted = quotes == Quotes::kHoldTerms ? TakeQuoted(rest) : std::nullopt;
    if (quoted && (rest.empty() || SeparatesWords(rest.front()))) {
      add(*quoted);
      text = rest;
    } else {
      const std::string_view word(text.begin(), std::ranges::find_if(text, SeparatesWords));
      add(word);
      text.remove_prefix(word.size());
    }
  }
  if (words == query.terms.size()) query.weights.clear();
  return query;
}

std::vector<NamedQuery> SplitAllQueries(const std::vector<QueryText>& texts, Quotes quotes,
                                        Repeats repeats) {
  std::vector<NamedQuery> queries;
  queries.reserve(texts.size());
  for (const QueryText& text : texts) queries.push_back(SplitOneQuery(text, quotes, repeats));
  return queries;
}

std::vector<std::string> DistinctTerms(const std::vector<NamedQuery>& queries) {
  std::set<std::string_view> terms;
  for (const NamedQuery& query : queries) terms.insert(query.terms.begin(), query.terms.end());
  return {terms.begin(), terms.end()};
}

absl::StatusOr<size_t> CountFound(const std::vector<NamedQuery>& queries,
                                  const TermLookup& lookup) {
  std::vector<std::string> terms;
  for (const NamedQuery& query : queries) {
    terms.insert(terms.end(), query.terms.begin(), query.terms.end());
  }
  POSTINGD_ASSIGN_OR_RETURN(const size_t missing, CountMissing(terms, lookup));
  return terms.size() - missing;
}

}  // namespace

absl::StatusOr<std::vector<NamedQuery>> SplitIntoTerms(const std::vector<QueryText>& texts,
                                                       Repeats repeats, const TermLookup& lookup) {
  std::vector<NamedQuery> plain = SplitAllQueries(texts, Quotes::kAreCharacters, repeats);
  const auto has_quote = [](const QueryText& query) {
    return query.text.find('"') != query.text.npos;
  };
  if (std::ranges::none_of(texts, has_quote)) return plain;
  std::vector<NamedQuery> quoted = SplitAllQueries(texts, Quotes::kHoldTerms, repeats);
  POSTINGD_ASSIGN_OR_RETURN(const size_t found_plain, CountFound(plain, lookup));
  POSTINGD_ASSIGN_OR_RETURN(const size_t found_quoted, CountFound(quoted, lookup));
  return found_quoted > found_plain ? std::move(quoted) : std::move(plain);
}

std::vector<std::string> DistinctWords(const std::vector<QueryText>& texts) {
  return DistinctTerms(SplitAllQueries(texts, Quotes::kAreCharacters, Repeats::kCountAsWeight));
}

absl::StatusOr<std::vector<QueryText>> WithoutFieldQuotes(std::vector<QueryText> texts,
                                                          const TermLookup& lookup) {
  std::vector<QueryText*> quoted;
  std::vector<std::string> contents, first_words;
  for (QueryText& query : texts) {
    std::optional<std::string> content = Unquoted(query.text);
    if (!content) continue;
    const size_t quote = query.text.find('"');
    quoted.push_back(&query);
    contents.push_back(*std::move(content));
    first_words.push_back(query.text.substr(quote, query.text.find_first_of(" \t", quote) - quote));
  }
  POSTINGD_ASSIGN_OR_RETURN(const Lengths as_terms, lookup(contents));
  POSTINGD_ASSIGN_OR_RETURN(const Lengths as_words, lookup(first_words));
  for (size_t i = 0; i < quoted.size(); ++i) {
    if (quoted[i]->id_was_quoted || (!as_terms[i] && !as_words[i])) {
      quoted[i]->text = std::move(contents[i]);
    }
  }
  return texts;
}

std::optional<std::string> Unquoted(std::string_view field) {
  field.remove_prefix(std::min(field.find_first_not_of(' '), field.size()));
  std::optional<std::string> content = TakeQuoted(field);
  return std::ranges::all_of(field, SeparatesWords) ? content : std::nullopt;
}

}  // namespace postingd::client
