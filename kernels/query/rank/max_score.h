#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "kernels/query/boolean_filter.h"
#include "kernels/query/rank/scored_cursor.h"
#include "kernels/query/rank/top_k.h"

namespace postingd {

struct RankedQuery {
  std::vector<RankedList> lists;  // One for each term of its Scoring, whose weights are above 0.
  bool match_all = false;
  BooleanQuery filters = {};
  uint64_t first = 0, end = kDocIdSpace;
  uint32_t k = 10;
};

// The most memory that a search takes, apart from its cursors and its result.
inline constexpr size_t kSearchBytes = 640 << 10;

// The k best documents that score above 0, exactly as if all had been scored. It asks `may_go_on`
// after every tenth of a millisecond or so, and returns nothing once that says no.
std::optional<std::vector<ScoredDocument>> SearchTopK(const ListDecoder& decoder, RankedQuery query,
                                                      const Scoring& scoring,
                                                      const DocumentLengths& lengths,
                                                      const std::function<bool()>& may_go_on);

}  // namespace postingd
