#include "common/runtime/worker_pool.h"

#include <gtest/gtest.h>

#include <atomic>
#include <filesystem>
#include <latch>
#include <numeric>

namespace postingd {
namespace {

constexpr WorkerPool::Clock::duration kNoTime = {};

TEST(WorkerPool, WithoutASliceTasksRunInOrderAndToTheirEnds) {
  std::vector<int> seen;
  {
    WorkerPool pool(1);
    for (int i = 0; i < 50; i += 2) {
      pool.Post([&seen, i] {
        seen.push_back(i);
        YieldIfDue();
        seen.push_back(i + 1);
      });
    }
  }
  std::vector<int> expected(50);
  std::iota(expected.begin(), expected.end(), 0);
  EXPECT_EQ(seen, expected);
}

// The long tasks end only once the short one has run.
TEST(WorkerPool, AShortTaskPassesLongOnesAndNoMoreRunAtOnceThanItsSize) {
  constexpr int kLongTasks = 16;
  std::atomic<bool> short_one_ran = false;
  std::atomic<int> running = 0, too_many = 0;
  std::latch started(kLongTasks);
  {
    WorkerPool pool(2, kNoTime);
    for (int i = 0; i < kLongTasks; ++i) {
      pool.Post([&] {
        for (started.count_down(); !short_one_ran; YieldIfDue()) {
          too_many += ++running > 2 ? 1 : 0;
          std::this_thread::yield();
          --running;
        }
      });
    }
    started.wait();
    pool.Post([&] { short_one_ran = true; });
  }
  EXPECT_EQ(too_many, 0);
}

// Sixteen rivals run over and over, half with each of two lengths in slices. Returns the slices
// that they take while one task takes `own_slices`. There is one worker, so the order is the pool's
// alone.
int SlicesOfRivals(std::array<int, 2> lengths, int own_slices) {
  int slices = 0, at_start = 0, at_end = -1;
  const auto own = [&] {
    at_start = slices;
    for (int i = 1; i < own_slices; ++i) YieldIfDue();
    at_end = slices;
  };
  std::function<void(int)> post_rival;
  {
    WorkerPool pool(1, kNoTime);
    post_rival = [&](int length) {
      pool.Post([&, length] {
        for (int i = 0; i < length && at_end < 0; ++i) {
          if (i > 0) YieldIfDue();
          if (++slices == 2000) pool.Post(own);
        }
        if (at_end < 0) post_rival(length);
      });
    };
    pool.Post([&] {
      for (int i = 0; i < 16; ++i) post_rival(lengths[i % 2]);
    });
  }
  return at_end - at_start;
}

TEST(WorkerPool, ACrowdSlowsATaskOfAnotherLengthLittle) {
  EXPECT_LE(SlicesOfRivals({1000, 1000}, 20), 2 * 20);
  EXPECT_NEAR(SlicesOfRivals({4, 4}, 1000), 1500, 500);
}

TEST(WorkerPool, NewTasksLeaveLongOnesTheirShare) {
  EXPECT_NEAR(SlicesOfRivals({1, 1}, 101), 16 * 100, 16);
  EXPECT_LE(SlicesOfRivals({1, 50}, 50), 20 * 50);
}

TEST(WorkerPool, MoreTasksThanMayBePartDoneAllFinishTheirParts) {
  constexpr size_t kTasks = 400, kParts = 5;
  std::atomic<size_t> sum = 0;
  {
    WorkerPool pool(2, kNoTime);
    for (size_t i = 0; i < kTasks; ++i) {
      pool.Post([&] { pool.RunParts(kParts, [&](size_t part) { sum += part + 1; }); });
    }
  }
  EXPECT_EQ(sum, kTasks * 15);
}

size_t ThreadCount() {
  return std::ranges::distance(std::filesystem::directory_iterator("/proc/self/task"));
}

TEST(WorkerPool, TrimEndsTheThreadsOfTasksThatYielded) {
  constexpr size_t kTasks = 20;
  WorkerPool pool(2, kNoTime);
  const size_t threads = ThreadCount();
  std::latch started(kTasks);
  for (size_t i = 0; i < kTasks; ++i) {
    pool.Post([&] {
      for (started.count_down(); !started.try_wait();) YieldIfDue();
    });
  }
  while (!pool.idle()) std::this_thread::yield();
  EXPECT_EQ(ThreadCount(), threads + kTasks - 2);
  pool.Trim();
  while (ThreadCount() > threads) std::this_thread::yield();
  std::atomic<size_t> parts = 0;
  pool.RunParts(9, [&](size_t) { ++parts; });
  EXPECT_EQ(parts, 9);
}

TEST(WorkerPool, TasksFinishWhenTheSystemRefusesMoreThreads) {
  pthread_attr_t usual, impossible;
  pthread_getattr_default_np(&usual);
  pthread_attr_init(&impossible);
  pthread_attr_setstacksize(&impossible, size_t{1} << 60);
  std::atomic<size_t> finished = 0;
  {
    WorkerPool pool(2, kNoTime);
    pthread_setattr_default_np(&impossible);
    EXPECT_THROW(std::thread([] {}).join(), std::system_error);
    for (int i = 0; i < 50; ++i) {
      pool.Post([&] {
        for (int step = 0; step < 20; ++step) YieldIfDue();
        ++finished;
      });
    }
  }
  pthread_setattr_default_np(&usual);
  EXPECT_EQ(finished, 50);
}

}  // namespace
}  // namespace postingd
