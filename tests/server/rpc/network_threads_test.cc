#include "server/rpc/network_threads.h"

#include <grpcpp/alarm.h>
#include <gtest/gtest.h>

#include <deque>
#include <future>

#include "server/rpc/completion.h"
#include "server/rpc/handoff.h"

namespace postingd::testing {
namespace {

using namespace std::chrono_literals;

// Its limit is so long that one thread soon works alone, on however busy a machine.
class NetworkThreadsTest : public ::testing::Test {
 protected:
  ~NetworkThreadsTest() override { queue_.Shutdown(); }

  void Post(const std::function<void()>& step) {
    Completion* tag = Tag([step](bool) { step(); });
    HandOver(tag);
    alarms_.emplace_back().Set(&queue_, gpr_inf_past(GPR_CLOCK_MONOTONIC), tag);
  }

  void MakeCallsOneAtATime() {
    for (int call = 0; call < 200; ++call) {
      const auto answered = std::make_shared<std::promise<void>>();
      Post([answered] { answered->set_value(); });
      answered->get_future().wait();
      std::this_thread::sleep_for(50us);
    }
  }

  grpc::CompletionQueue queue_;
  std::deque<grpc::Alarm> alarms_;
  std::promise<void> first_, second_;
  NetworkThreads threads_{queue_, 3, 100ms, {[] { return false; }, [] { return false; }}};
};

TEST_F(NetworkThreadsTest, ALongStepStopsNoOther) {
  MakeCallsOneAtATime();
  Post([&] {
    EXPECT_EQ(second_.get_future().wait_for(60s), std::future_status::ready);
    first_.set_value();
  });
  Post([&] { second_.set_value(); });
  first_.get_future().wait();
}

TEST_F(NetworkThreadsTest, ABacklogOfShortStepsIsShared) {
  MakeCallsOneAtATime();
  std::atomic<int> running = 0, overlaps = 0, left = 2000;
  for (int step = left; step > 0; --step) {
    Post([&] {
      if (++running > 1) ++overlaps;
      std::this_thread::sleep_for(100us);
      --running;
      if (--left == 0) first_.set_value();
    });
  }
  first_.get_future().wait();
  EXPECT_GT(overlaps, 200);
}

}  // namespace
}  // namespace postingd::testing
