#include "common/runtime/polling.h"

#include <gtest/gtest.h>

#include "common/runtime/cpu_quota.h"
#include "tests/support/scratch_dir.h"

namespace postingd::testing {
namespace {

using namespace std::chrono_literals;
using Clock = PollPolicy::Clock;

// A policy on a clock of its own.
class PollPolicyTest : public ::testing::Test {
 protected:
  static constexpr auto kLimit = 300us;

  // Makes calls, each of which works and then waits, and returns how many polled.
  int Polled(int calls, Clock::duration work, Clock::duration wait, bool contended = false) {
    int polled = 0;
    for (int call = 0; call < calls; ++call) {
      const Clock::time_point start = now_ += work;
      PollOutcome outcome = PollOutcome::kNotTried;
      if (policy_.ShouldPoll(start, kLimit)) {
        ++polled;
        outcome = contended        ? PollOutcome::kContended
                  : wait <= kLimit ? PollOutcome::kReady
                                   : PollOutcome::kTimedOut;
      }
      policy_.NoteWait(start, now_ += wait, kLimit, outcome);
    }
    return polled;
  }

  PollPolicy policy_;
  Clock::time_point now_ = Clock::time_point(1h);
};

TEST_F(PollPolicyTest, PollsWhileWaitsAreShort) {
  EXPECT_EQ(Polled(10, 20us, 100us), 0);
  Polled(10, 20us, 100us);
  EXPECT_EQ(Polled(100, 20us, 100us), 100);
  EXPECT_FALSE(policy_.ShouldPoll(now_, 0us));
  EXPECT_LE(Polled(100, 20us, 500us), 8);
}

TEST_F(PollPolicyTest, NeverPollsWhenCallsAreFarApart) {
  Polled(100, 20us, 100us);
  EXPECT_EQ(Polled(100, 10ms, 100us), 0);
  // As a server sees them: a long wait, and then some short ones within the call.
  for (int call = 0; call < 100; ++call) {
    EXPECT_EQ(Polled(1, 20us, 10ms) + Polled(8, 20us, 5us), 0);
  }
}

TEST_F(PollPolicyTest, GivesWayToOtherWorkAndComesBack) {
  Polled(100, 20us, 100us);
  EXPECT_LE(Polled(10'000, 20us, 100us, /*contended=*/true), 15);
  Polled(3000, 20us, 100us);
  EXPECT_EQ(Polled(100, 20us, 100us), 100);
}

TEST(Poll, EndsWhenReadyOrAtItsLimit) {
  int tries = 0;
  EXPECT_EQ(Poll(1h, [&] { return ++tries == 1; }), PollOutcome::kReady);
  EXPECT_EQ(Poll(0us, [&] { return ++tries == 0; }), PollOutcome::kTimedOut);
  EXPECT_EQ(tries, 2);
}

class CpuQuotaTest : public ::testing::Test {
 protected:
  void Write(const std::string& path, const std::string& text) {
    std::filesystem::create_directories(std::filesystem::path(root_.Path(path)).parent_path());
    root_.Write(path, text);
  }

  bool SpareASecondLater() { return quota_.HasTimeToSpare(now_ += 1s); }

  ScratchDir root_;
  CpuQuota quota_{root_.path()};
  Clock::time_point now_;
};

TEST_F(CpuQuotaTest, Version2) {
  EXPECT_TRUE(SpareASecondLater());
  Write("proc/self/cgroup", "0::/pod/own\n");
  Write("sys/fs/cgroup/pod/own/cpu.max", "max 100000\n");
  EXPECT_TRUE(SpareASecondLater());

  const auto spare_after = [&](int milliseconds_used) {
    Write("sys/fs/cgroup/pod/cpu.stat",
          "usage_usec " + std::to_string(milliseconds_used) + "000\n");
    return SpareASecondLater();
  };
  Write("sys/fs/cgroup/pod/cpu.max", "200000 100000\n");
  EXPECT_FALSE(spare_after(1000));  // One reading says nothing.
  EXPECT_TRUE(spare_after(2400));
  EXPECT_FALSE(spare_after(4000));
  EXPECT_TRUE(spare_after(4100));
  Write("sys/fs/cgroup/pod/cpu.max", "100000 100000\n");
  EXPECT_FALSE(spare_after(4100));
}

TEST_F(CpuQuotaTest, Version1InAContainer) {
  Write("proc/self/cgroup", "5:cpuset:/other\n4:cpu,cpuacct:/docker/own\n0::/\n");
  Write("sys/fs/cgroup/cpu/cpu.cfs_period_us", "100000\n");
  Write("sys/fs/cgroup/cpu/cpu.cfs_quota_us", "-1\n");
  EXPECT_TRUE(SpareASecondLater());
  Write("sys/fs/cgroup/cpu/cpu.cfs_quota_us", "400000\n");
  Write("sys/fs/cgroup/cpuacct/cpuacct.usage", "0\n");
  SpareASecondLater();
  EXPECT_TRUE(SpareASecondLater());
  Write("sys/fs/cgroup/cpuacct/cpuacct.usage", "3500000000\n");
  EXPECT_FALSE(SpareASecondLater());
}

}  // namespace
}  // namespace postingd::testing
