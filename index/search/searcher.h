#pragma once

#include "index/search/filter_plan.h"
#include "index/search/query.h"
#include "index/search/search_plan.h"

namespace postingd {

// What all the searches of one call share.
struct SearchSettings {
  uint32_t k = 10;
  ScoringParameters scoring = {};
  // Whether the index's default scorer, if it has one, replaces the one in `scoring`.
  bool use_index_scorer = false;
};

// Resolves queries against one index, checks them, and returns plans that are
// ready to run. The daemon, the C++ library and the Python module all use it. A plan says what it
// will cost, so the daemon can make the call wait before it runs.
//
// A Searcher is cheap to make, and safe to call from many threads. The index and the decoder must
// outlive the Searcher and its plans.
class Searcher {
 public:
  Searcher(const Index& index, const ListDecoder& decoder) : index_(index), decoder_(decoder) {}

  // Returns a plan that finds the docIDs that match `query`. The caller must have limited the
  // query's size and depth, as FlatIntersection does.
  absl::StatusOr<FilterPlan> PlanFilter(const Query& query) const;

  // Returns an error if a setting is out of its range, or if the index cannot rank. The first call
  // for an index also computes its score bounds, which reads every posting.
  absl::Status PrepareToSearch(const SearchSettings& settings, Budget& budget) const;

  // Returns a plan that ranks the documents that match `filter`. PrepareToSearch must have accepted
  // the settings.
  absl::StatusOr<SearchPlan> PlanSearch(const SearchSettings& settings, const WeightedTerms& terms,
                                        const Query& filter = {}) const;

 private:
  IndexContext context() const;

  const Index& index_;
  const ListDecoder& decoder_;
};

}  // namespace postingd
