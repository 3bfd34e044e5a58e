// The limits on intersections and searches. Clients check them too, before they send a request.
#pragma once

#include <span>
#include <string_view>
#include <unordered_set>
#include <utility>

#include "common/runtime/worker_pool.h"
#include "common/status.h"

namespace postingd {

inline constexpr uint32_t kMaxIntersectLists = 1024;
inline constexpr uint32_t kMaxSearchResults = 10'000;
// A query may have this many distinct terms that score, and as many terms again in its filters.
inline constexpr uint32_t kMaxSearchTerms = 1024;

// Returns the error for an intersection that has no list to supply its docIDs.
absl::Status NothingToIntersect(bool has_lists_to_leave_out);

// Returns an error unless an intersection may have these numbers of "all", "any" and "not" lists.
absl::Status CheckIntersectionSize(size_t all, size_t any, size_t none);

// Returns the error for a search of an index that is split by term.
absl::Status TermShardsCannotRank(std::string_view index_name);

// These two serve CheckSearchTerms.
absl::Status TooManySearchTerms();
absl::Status CheckWeightsAndFilters(size_t terms, std::span<const double> weights, size_t filters);

// Returns an error if a query has too many distinct terms, or too many terms in its filters, or if
// its weights are not one valid number for each term. `terms` is any sized range of strings.
template <typename Terms>
absl::Status CheckSearchTerms(const Terms& terms, std::span<const double> weights, size_t filters) {
  if (std::cmp_greater(terms.size(), kMaxSearchTerms)) {
    std::unordered_set<std::string_view> distinct;
    size_t step = 0;
    for (const auto& term : terms) {
      YieldIfDue(step++);
      distinct.insert(term);
      if (distinct.size() > kMaxSearchTerms) return TooManySearchTerms();
    }
  }
  return CheckWeightsAndFilters(terms.size(), weights, filters);
}

// Returns `status`, with the query's number before its message if the call has several queries.
absl::Status WithQueryContext(size_t place, size_t queries, const absl::Status& status);

}  // namespace postingd
