#include "kernels/query/planner.h"

#include <algorithm>

#include "kernels/query/and_set.h"
#include "kernels/query/or_set.h"
#include "kernels/query/range_set.h"

namespace postingd {
namespace {

std::vector<std::unique_ptr<DocSet>> MakeDocSets(std::span<const ResolvedQuery> queries,
                                                 const IndexContext& index, TermScratch& scratch) {
  std::vector<std::unique_ptr<DocSet>> sets;
  sets.reserve(queries.size());
  for (const ResolvedQuery& query : queries) sets.push_back(MakeDocSet(query, index, scratch));
  return sets;
}

// The operand with the fewest docIDs leads. Without any operand, the index's documents do.
std::unique_ptr<DocSet> MakeAndSet(const ResolvedQuery& query, const IndexContext& index,
                                   TermScratch& scratch) {
  const std::span operands = query.operands();
  const auto smallest = std::ranges::min_element(operands, {}, &ResolvedQuery::max_size);
  AndSet::Parts parts = {.operands = MakeDocSets(operands, index, scratch),
                         .excluded = MakeDocSets(query.excluded(), index, scratch),
                         .leader = static_cast<size_t>(smallest - operands.begin()),
                         .first = query.first(),
                         .end = query.end()};
  if (operands.empty()) {
    parts.operands.push_back(std::make_unique<RangeSet>(index.first_doc_id, index.end_doc_id));
  }
  return std::make_unique<AndSet>(std::move(parts), index.decoder);
}

}  // namespace

std::unique_ptr<DocSet> MakeDocSet(const ResolvedQuery& query, const IndexContext& index,
                                   TermScratch& scratch) {
  switch (query.kind()) {
    case ResolvedQuery::Kind::kList:
      return std::make_unique<TermSet>(query.list(), index, scratch);
    case ResolvedQuery::Kind::kAnd:
      return MakeAndSet(query, index, scratch);
    case ResolvedQuery::Kind::kOr:
      return std::make_unique<OrSet>(MakeDocSets(query.operands(), index, scratch),
                                     query.max_size(), index.decoder);
  }
  __builtin_unreachable();
}

MatchIterator::MatchIterator(const ResolvedQuery& query, const IndexContext& index)
    : root_(MakeDocSet(query, index, scratch_)) {
  root_->Begin(0, kDocIdSpace);
}

std::span<const DocId> MatchIterator::Next(Budget& budget) {
  if (!batch_) {
    batch_ = std::make_unique_for_overwrite<DocId[]>(root_->max_batch_size() + kOutputSlack);
  }
  return {batch_.get(), root_->Next(batch_.get(), budget)};
}

}  // namespace postingd
