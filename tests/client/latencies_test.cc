#include "client/ctl/latencies.h"

#include <gtest/gtest.h>

namespace postingd::client {
namespace {

TEST(Latencies, PercentilesGoByRank) {
  std::vector<double> times(1000);
  std::iota(times.rbegin(), times.rend(), 1);
  const Latencies latencies(times);
  EXPECT_EQ(latencies.Percentile(0.5), 500);
  EXPECT_EQ(latencies.Percentile(0.999), 999);
  EXPECT_EQ(latencies.Percentile(1), 1000);
  EXPECT_EQ(Latencies({}).Percentile(0.5), 0);
}

TEST(Latencies, AStallCountsAgainstTheCallsThatItKeptFromBeingSent) {
  std::vector<double> times(999, 1);
  times.push_back(1001);
  EXPECT_EQ(Latencies(times).Percentile(0.99), 1);
  EXPECT_GT(Latencies(times).WithOmittedCalls().Percentile(0.99), 900);
}

}  // namespace
}  // namespace postingd::client
