#include "index/search/search_plan.h"

#include "index/search/budget_status.h"

namespace postingd {

SearchPlan::SearchPlan(RankedQuery query, const IndexContext& index, Scoring scoring,
                       const DocumentLengths& lengths, std::vector<uint32_t> missing)
    : query_(std::move(query)),
      index_(index),
      scoring_(std::move(scoring)),
      lengths_(lengths),
      missing_(std::move(missing)) {
  for (const RankedList& list : query_.lists) postings_ += list.doc_ids.count;
  query_.filter.ForEachNode([&](const ResolvedQuery& node) {
    if (node.kind() != ResolvedQuery::Kind::kList) return;
    postings_ += node.list().count;
    ++filter_lists_;
  });
}

uint64_t SearchPlan::memory() const {
  return kSearchBytes + 4 * max_results() * sizeof(ScoredDocument) +
         query_.lists.size() * ScoredCursor::kMaxBytes + filter_lists_ * TileCursor::kMaxBytes;
}

absl::StatusOr<std::vector<ScoredDocument>> SearchPlan::Run(Budget& budget) const {
  POSTINGD_RETURN_IF_ERROR(CheckBudget(budget));
  std::vector<ScoredDocument> best = SearchTopK(query_, index_, scoring_, lengths_, budget);
  POSTINGD_RETURN_IF_ERROR(StatusOf(budget));
  return best;
}

}  // namespace postingd
