#pragma once

#include <gtest/gtest.h>

#include <vector>

#include "kernels/query/planner.h"

namespace postingd::testing {

// Returns all of a query's matches, and checks that the iterator never finds more than it said were
// left.
inline std::vector<DocId> AllMatches(const ResolvedQuery& query, const IndexContext& index) {
  MatchIterator matches(query, index);
  Budget unlimited;
  std::vector<DocId> found;
  for (uint64_t max_found = UINT64_MAX; matches.max_remaining() > 0;) {
    max_found = std::min(max_found, found.size() + matches.max_remaining());
    const std::span next = matches.Next(unlimited);
    found.insert(found.end(), next.begin(), next.end());
    EXPECT_LE(found.size(), max_found);
  }
  return found;
}

}  // namespace postingd::testing
