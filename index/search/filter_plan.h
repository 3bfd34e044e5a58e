#pragma once

#include <memory>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "kernels/query/planner.h"

namespace postingd {

// A filter that a Searcher has checked, and that is ready to run once.
class FilterPlan {
 public:
  FilterPlan(const ResolvedQuery& query, const IndexContext& index, std::vector<uint32_t> missing);

  // Returns the places of the missing lists among the query's lists, counted from 0.
  const std::vector<uint32_t>& missing() const { return missing_; }

  // Returns an upper bound on the number of matches.
  uint64_t max_matches() const { return max_matches_; }

  // Returns about how long the filter takes to run, in units of the time to decode one docID.
  uint64_t effort() const { return effort_; }

  // Returns how many lists the filter reads.
  size_t list_count() const { return list_count_; }

  // Passes the matches to `consume` in order, one batch at a time, until it returns false. A batch
  // may be empty. Returns an error if `budget` is exhausted first.
  absl::Status ForEachBatch(Budget& budget,
                            absl::FunctionRef<bool(std::span<const DocId>)> consume);

  // Returns the number of matches, and appends them to `doc_ids` unless that is null.
  absl::StatusOr<uint64_t> Collect(Budget& budget, std::vector<DocId>* doc_ids);

 private:
  std::unique_ptr<MatchIterator> matches_;  // Null if nothing can match.
  std::vector<uint32_t> missing_;
  uint64_t max_matches_;
  uint64_t effort_ = 0;
  size_t list_count_ = 0;
};

}  // namespace postingd
