#include "server/rpc/transport/network_threads.h"

#include <grpcpp/alarm.h>
#include <gtest/gtest.h>

#include <deque>
#include <future>

#include "server/rpc/transport/completion.h"
#include "server/rpc/transport/tsan_annotations.h"

namespace postingd::testing {
namespace {

using namespace std::chrono_literals;

// The limit on polling is so long that one thread soon works alone, however busy the machine is.
class NetworkThreadsTest : public ::testing::Test {
 protected:
  ~NetworkThreadsTest() override { queue_.Shutdown(); }

  void SetUp() override {
    if (ProcessorsForPolling(std::chrono::steady_clock::now()) == 0) {
      GTEST_SKIP() << "no thread works alone without a processor to spare";
    }
  }

  void Post(const std::function<void()>& step) {
    Completion* tag = Tag([step](bool) { step(); });
    TsanRelease(tag);
    const std::lock_guard lock(alarms_mutex_);
    alarms_.emplace_back().Set(&queue_, gpr_inf_past(GPR_CLOCK_MONOTONIC), tag);
  }

  // Makes calls one at a time until one of them finds its thread working alone. That call then runs
  // `step`. Returns false if no call ever does.
  bool RunOnThreadThatWorksAlone(const std::function<void()>& step) {
    const auto deadline = std::chrono::steady_clock::now() + 60s;
    while (std::chrono::steady_clock::now() < deadline) {
      const auto was_alone = std::make_shared<std::promise<bool>>();
      Post([this, was_alone, &step] {
        const bool alone = threads_.one_works_alone();
        if (alone) step();
        was_alone->set_value(alone);
      });
      if (was_alone->get_future().get()) return true;
      std::this_thread::sleep_for(50us);
    }
    return false;
  }

  grpc::CompletionQueue queue_;
  std::mutex alarms_mutex_;
  std::deque<grpc::Alarm> alarms_;
  std::promise<void> done_;
  NetworkThreads threads_{queue_, 3, 100ms, {[] { return false; }, [] { return false; }}};
};

TEST_F(NetworkThreadsTest, ALongStepStopsNoOther) {
  EXPECT_TRUE(RunOnThreadThatWorksAlone([&] {
    Post([&] { done_.set_value(); });
    EXPECT_EQ(done_.get_future().wait_for(60s), std::future_status::ready);
  }));
}

TEST_F(NetworkThreadsTest, ABacklogOfShortStepsIsShared) {
  constexpr int kBacklog = 32;
  std::atomic<int> running = 0, overlaps = 0, unposted = 2000, unfinished = 2000;
  // Each step posts another. Posting them all at once would be a long step, which has its own cure.
  const std::function<void()> post_step = [&] {
    if (--unposted < 0) return;
    Post([&] {
      if (++running > 1) ++overlaps;
      std::this_thread::sleep_for(100us);
      --running;
      post_step();
      if (--unfinished == 0) done_.set_value();
    });
  };
  ASSERT_TRUE(RunOnThreadThatWorksAlone([&] {
    for (int step = 0; step < kBacklog; ++step) post_step();
  }));
  done_.get_future().wait();
  EXPECT_GT(overlaps, 200);
}

}  // namespace
}  // namespace postingd::testing
