// Queries as a file gives them, before and after their text is split into terms.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "client/ctl/queries/term_lookup.h"

namespace postingd::client {

// A query whose text has not been split into terms yet.
struct QueryText {
  std::string id;  // The query's line number, if the file gives it no ID.
  std::string text;
  bool id_was_quoted = false;
};

// A query's ID and its terms.
struct NamedQuery {
  std::string id;  // The query's line number, if the file gives it no ID.
  std::vector<std::string> terms;
  std::vector<double> weights = {};  // One for each term. If empty, every weight is 1.
};

// What becomes of a word that a query repeats.
enum class Repeats {
  kKeep,
  kCountAsWeight,  // The word is one term, whose weight is the number of times that it occurs.
};

// Splits each query's text at white space. Double quotes hold one term together if that reading
// finds more terms in the index, and are otherwise characters like any other.
absl::StatusOr<std::vector<NamedQuery>> SplitIntoTerms(const std::vector<QueryText>& texts,
                                                       Repeats repeats, const TermLookup& lookup);

// Returns the distinct words of all the texts, with quotes taken as ordinary characters.
std::vector<std::string> DistinctWords(const std::vector<QueryText>& texts);

// A query between tabs that is all in quotes may be one term, as "new york" is, or a field that a
// spreadsheet has quoted. This removes the quotes unless the index has the term `new york` or the
// term `"new`. It always removes them if the query's ID was quoted too.
absl::StatusOr<std::vector<QueryText>> WithoutFieldQuotes(std::vector<QueryText> texts,
                                                          const TermLookup& lookup);

// Returns the content of `field` if it is all in double quotes, as CSV writes them.
std::optional<std::string> Unquoted(std::string_view field);

}  // namespace postingd::client
