// Translates the flat requests, which have lists of "all", "any" and "not" terms, into a Query.
// `Terms` may be any container of strings. `Numbers` may be any container of list numbers, which
// count an index's lists from 0.
#pragma once

#include "index/search/limits.h"
#include "index/search/query.h"

namespace postingd {

// Returns a query for the docIDs in `range` that match all of `required`, at least one of
// `any_terms` if there are any, and none of `not_terms`.
template <typename Terms>
Query FlatFilter(const Terms& any_terms, const Terms& not_terms, DocIdBounds range,
                 std::vector<Query> required = {}) {
  const auto any_of = [](const Terms& terms) {
    std::vector<Query> leaves;
    leaves.reserve(terms.size());
    for (const auto& term : terms) leaves.push_back(Query::Term(term));
    return Query::Or(std::move(leaves));
  };
  if (!any_terms.empty()) required.push_back(any_of(any_terms));
  if (!not_terms.empty()) required.push_back(Query::Not(any_of(not_terms)));
  if (range.first > 0 || range.end < kDocIdSpace) required.push_back(Query::Range(range));
  return Query::And(std::move(required));
}

// Returns the query of an intersection, or an error if it has too few or too many lists.
template <typename Terms, typename Numbers>
absl::StatusOr<Query> FlatIntersection(const Terms& terms, const Numbers& list_numbers,
                                       const Terms& any_terms, const Terms& not_terms,
                                       DocIdBounds range) {
  const size_t count = static_cast<size_t>(terms.size()) + list_numbers.size();
  POSTINGD_RETURN_IF_ERROR(CheckIntersectionSize(count, any_terms.size(), not_terms.size()));
  std::vector<Query> required;
  required.reserve(count);
  for (const auto& term : terms) required.push_back(Query::Term(term));
  for (const uint32_t number : list_numbers) required.push_back(Query::ListNumber(number));
  return FlatFilter(any_terms, not_terms, range, std::move(required));
}

}  // namespace postingd
