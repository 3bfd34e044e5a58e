// Ranked queries, the same in the daemon and in a client that holds the index.
#pragma once

#include <functional>
#include <span>
#include <unordered_set>
#include <utility>
#include <vector>

#include "index/search/queries.h"
#include "kernels/query/rank/max_score.h"

namespace postingd {

inline constexpr uint32_t kMaxSearchResults = 10'000;
// A query may have this many distinct terms that score, and as many terms again in its filters.
inline constexpr uint32_t kMaxSearchTerms = 1024;

// What all the queries of one call share.
struct SearchSettings {
  // An error if one is out of its range, or if the index cannot rank.
  absl::Status Check(const Index& index) const;

  // Replaces the scorer by the index's default, if the index has one.
  void UseDefaultScorerOf(const Index& index);

  uint32_t k = 10;
  ScoringParameters scoring = {};
};

absl::Status TermShardsCannotRank(std::string_view index_name);

// The two halves of CheckSearchTerms.
absl::Status TooManySearchTerms();
absl::Status CheckWeightsAndFilters(size_t terms, std::span<const double> weights, size_t filters);

// Returns an error if a query has too many distinct terms, or too many terms in its filters, or if
// its weights are not one valid number for each term. `terms` is any sized range of strings.
template <typename Terms>
absl::Status CheckSearchTerms(const Terms& terms, std::span<const double> weights, size_t filters) {
  if (std::cmp_greater(terms.size(), kMaxSearchTerms)) {
    std::unordered_set<std::string_view> distinct;
    size_t step = 0;
    for (const std::string& term : terms) {
      YieldIfDue(step++);
      distinct.insert(term);
      if (distinct.size() > kMaxSearchTerms) return TooManySearchTerms();
    }
  }
  return CheckWeightsAndFilters(terms.size(), weights, filters);
}

// The same error, naming the query, if it is one of several.
absl::Status WithQueryContext(size_t place, size_t queries, const absl::Status& status);

// One query, checked and ready to run. The index and the decoder must outlive it.
class SearchPlan {
 public:
  // Takes any sized ranges of strings. The settings must have passed their check.
  template <typename Terms>
  static absl::StatusOr<SearchPlan> Resolve(const Index& index, const ListDecoder& decoder,
                                            const SearchSettings& settings, const Terms& terms,
                                            std::span<const double> weights, bool match_all,
                                            const Terms& any_terms, const Terms& not_terms,
                                            DocIdBounds bounds) {
    POSTINGD_RETURN_IF_ERROR(CheckSearchTerms(terms, weights, any_terms.size() + not_terms.size()));
    POSTINGD_ASSIGN_OR_RETURN(
        const auto selection,
        BooleanSelection::Resolve(index, terms, std::span<const uint32_t>(), any_terms, not_terms));
    return Plan(decoder, settings, selection, weights, match_all, bounds);
  }

  // The places of the terms that the index lacks.
  const std::vector<uint32_t>& missing() const { return missing_; }

  // Of all its lists, which bounds its work.
  uint64_t postings() const { return postings_; }

  uint64_t max_results() const { return std::min<uint64_t>(query_.k, postings_); }

  // The most that running it takes.
  uint64_t memory() const;

  // Calls `check` often, and ends with its first error.
  absl::StatusOr<std::vector<ScoredDocument>> Run(const std::function<absl::Status()>& check) const;

 private:
  static absl::StatusOr<SearchPlan> Plan(const ListDecoder& decoder, const SearchSettings& settings,
                                         const BooleanSelection& selection,
                                         std::span<const double> weights, bool match_all,
                                         DocIdBounds bounds);

  SearchPlan(const ListDecoder& decoder, const DocumentTable& documents, RankedQuery query,
             Scoring scoring, std::vector<uint32_t> missing);

  const ListDecoder* decoder_;
  const DocumentTable* documents_;
  RankedQuery query_;
  Scoring scoring_;
  std::vector<uint32_t> missing_;
  uint64_t postings_ = 0;
};

}  // namespace postingd
