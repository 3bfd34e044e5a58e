#pragma once

#include <vector>

#include "absl/status/statusor.h"
#include "kernels/query/rank/max_score.h"

namespace postingd {

// A top-k search that a Searcher has checked, and that is ready to run. It takes little memory
// until it runs.
class SearchPlan {
 public:
  SearchPlan(RankedQuery query, const IndexContext& index, Scoring scoring,
             const DocumentLengths& lengths, std::vector<uint32_t> missing);

  // Returns the places of the terms that the index lacks. The terms that score are counted first,
  // and then the filter's terms from the left.
  const std::vector<uint32_t>& missing() const { return missing_; }

  // Returns the total length of the search's lists, which bounds its work.
  uint64_t postings() const { return postings_; }

  uint64_t max_results() const { return std::min<uint64_t>(query_.k, postings_); }

  // Returns an upper bound on the memory that Run takes.
  uint64_t memory() const;

  // Returns the best documents, best first, or an error if `budget` is exhausted.
  absl::StatusOr<std::vector<ScoredDocument>> Run(Budget& budget) const;

 private:
  RankedQuery query_;
  IndexContext index_;
  Scoring scoring_;
  const DocumentLengths& lengths_;
  std::vector<uint32_t> missing_;
  uint64_t postings_ = 0;
  size_t filter_lists_ = 0;
};

}  // namespace postingd
