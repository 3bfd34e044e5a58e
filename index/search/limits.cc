#include "index/search/limits.h"

#include <algorithm>
#include <cmath>

#include "common/text.h"

namespace postingd {

absl::Status NothingToIntersect(bool has_lists_to_leave_out) {
  return InvalidArgument("name at least one list to intersect{}",
                         has_lists_to_leave_out ? ", apart from those to leave out" : "");
}

absl::Status CheckIntersectionSize(size_t all, size_t any, size_t none) {
  if (all + any == 0) return NothingToIntersect(none > 0);
  if (all + any + none <= kMaxIntersectLists) return absl::OkStatus();
  return InvalidArgument("the request intersects {} lists, and the limit is {}", all + any + none,
                         kMaxIntersectLists);
}

absl::Status TermShardsCannotRank(std::string_view index_name) {
  return Error(absl::StatusCode::kFailedPrecondition,
               "the index {} is split by term, and such shards cannot rank; build it again with "
               "--shard-by documents",
               Quoted(index_name));
}

absl::Status TooManySearchTerms() {
  return InvalidArgument("the query has more than {0} distinct terms, and the limit is {0}",
                         kMaxSearchTerms);
}

absl::Status CheckWeightsAndFilters(size_t terms, std::span<const double> weights, size_t filters) {
  if (filters > kMaxSearchTerms) {
    return InvalidArgument("the query has {} terms in its filters, and the limit is {}", filters,
                           kMaxSearchTerms);
  }
  if (!weights.empty() && weights.size() != terms) {
    return InvalidArgument("the query has {} terms and {} weights; give one for each, or none",
                           terms, weights.size());
  }
  const auto bad = std::ranges::find_if(
      weights, [](double weight) { return !std::isfinite(weight) || weight < 0; });
  if (bad == weights.end()) return absl::OkStatus();
  return InvalidArgument("the weight of term {} is {}, and must be finite and not negative",
                         bad - weights.begin() + 1, *bad);
}

absl::Status WithQueryContext(size_t place, size_t queries, const absl::Status& status) {
  if (queries == 1 || status.ok()) return status;
  return WithContext(fmt::format("query {} of {}", place + 1, queries), status);
}

}  // namespace postingd
