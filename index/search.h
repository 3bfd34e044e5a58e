// Ranked queries, the same in the daemon and in a client that holds the index.
#pragma once

#include <functional>
#include <span>
#include <vector>

#include "index/queries.h"
#include "kernels/query/max_score.h"

namespace postingd {

inline constexpr uint32_t kMaxSearchResults = 10'000;
inline constexpr uint32_t kMaxSearchTerms = 1024;  // That score, and as many again that filter.

// What all the queries of one call share.
struct SearchSettings {
  // An error if one is out of its range, or if the index cannot rank.
  absl::Status Check(const Index& index) const;

  uint32_t k = 10;
  ScoringParameters scoring = {};
};

absl::Status TermShardsCannotRank(std::string_view index_name);

// An error if a query has too many terms, or weights that are not one for each term, or are bad.
absl::Status CheckSearchTerms(size_t terms, std::span<const double> weights, size_t filters);

// The same error, naming the query, if it is one of several.
absl::Status BlameQuery(size_t place, size_t queries, const absl::Status& status);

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
    POSTINGD_RETURN_IF_ERROR(
        CheckSearchTerms(terms.size(), weights, any_terms.size() + not_terms.size()));
    POSTINGD_ASSIGN_OR_RETURN(
        const auto selection,
        BooleanSelection::Resolve(index, terms, std::span<const uint32_t>(), any_terms, not_terms));
    return Plan(decoder, settings, selection, weights, match_all, bounds);
  }

  // The places of the terms that the index lacks.
  const std::vector<uint32_t>& missing() const { return missing_; }

  // Of all its lists, which bounds its work.
  uint64_t postings() const { return postings_; }

  uint64_t most_results() const { return std::min<uint64_t>(query_.k, postings_); }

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
