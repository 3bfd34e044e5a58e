#pragma once

#include <gtest/gtest.h>

#include <vector>

#include "kernels/query/intersection.h"

namespace postingd::testing {

// Runs an intersection to its end, and checks that it never finds more than it said was left.
inline std::vector<DocId> IntersectWhole(Intersection shared) {
  std::vector<DocId> found;
  for (uint64_t most = UINT64_MAX; shared.candidates_left() > 0;) {
    most = std::min(most, found.size() + shared.candidates_left());
    const std::span next = shared.Next();
    found.insert(found.end(), next.begin(), next.end());
    EXPECT_LE(found.size(), most);
  }
  return found;
}

}  // namespace postingd::testing
