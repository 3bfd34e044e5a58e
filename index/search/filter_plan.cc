#include "index/search/filter_plan.h"

#include "index/search/budget_status.h"

namespace postingd {

FilterPlan::FilterPlan(const ResolvedQuery& query, const IndexContext& index,
                       std::vector<uint32_t> missing)
    : matches_(query.matches_nothing() ? nullptr : std::make_unique<MatchIterator>(query, index)),
      missing_(std::move(missing)),
      max_matches_(matches_ ? matches_->max_remaining() : 0) {
  query.ForEachNode([&](const ResolvedQuery& node) {
    if (node.kind() == ResolvedQuery::Kind::kList) {
      // A list decodes at most one tile for each candidate.
      effort_ += std::min<uint64_t>(node.list().count, max_matches_ * node.list().tile_size());
      ++list_count_;
    } else if (node.kind() == ResolvedQuery::Kind::kOr) {
      effort_ += WindowOverheadCost(node.operands().size(), max_matches_, index.end_doc_id);
    } else if (node.operands().empty()) {
      effort_ += max_matches_;  // A range may supply the candidates.
    }
  });
}

absl::Status FilterPlan::ForEachBatch(Budget& budget,
                                      absl::FunctionRef<bool(std::span<const DocId>)> consume) {
  if (max_matches_ == 0) return absl::OkStatus();
  POSTINGD_RETURN_IF_ERROR(CheckBudget(budget));
  while (matches_->max_remaining() > 0) {
    const std::span<const DocId> batch = matches_->Next(budget);
    if (budget.exhausted() || !consume(batch)) break;
  }
  return StatusOf(budget);
}

absl::StatusOr<uint64_t> FilterPlan::Collect(Budget& budget, std::vector<DocId>* doc_ids) {
  uint64_t count = 0;
  POSTINGD_RETURN_IF_ERROR(ForEachBatch(budget, [&](std::span<const DocId> batch) {
    count += batch.size();
    if (doc_ids != nullptr) doc_ids->insert(doc_ids->end(), batch.begin(), batch.end());
    return true;
  }));
  return count;
}

}  // namespace postingd
