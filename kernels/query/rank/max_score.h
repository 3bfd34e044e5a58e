#pragma once

#include <vector>

#include "kernels/query/doc_set.h"
#include "kernels/query/rank/scored_cursor.h"
#include "kernels/query/rank/top_k.h"
#include "kernels/query/resolved_query.h"

namespace postingd {

// A top-k search whose terms have been looked up.
struct RankedQuery {
  std::vector<RankedList> lists;  // One for each term of the Scoring. Their weights are above 0.
  bool match_all = false;         // Whether a document must be in every one of `lists`.
  ResolvedQuery filter = ResolvedQuery::Range();  // Only the documents that match it are ranked.
  uint32_t k = 10;
};

// The most memory that a search takes, apart from its cursors and its result.
inline constexpr size_t kSearchBytes = 640 << 10;

// Returns the k best documents that score above 0, best first, exactly as if every document had
// been scored. If `budget` is exhausted afterwards, the result means nothing.
std::vector<ScoredDocument> SearchTopK(const RankedQuery& query, const IndexContext& index,
                                       const Scoring& scoring, const DocumentLengths& lengths,
                                       Budget& budget);

}  // namespace postingd
