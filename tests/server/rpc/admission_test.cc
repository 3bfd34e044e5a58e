#include <gtest/gtest.h>

#include <fstream>
#include <future>
#include <thread>

#include "common/runtime/polling.h"
#include "server/rpc/admission/call_resources.h"
#include "server/rpc/transport/completion.h"
#include "tests/support/scratch_dir.h"

namespace postingd {
namespace {

TEST(Admission, ServesWaitersInOrderAndRefusesPastItsQueue) {
  Admission admission(10, 2);
  std::array<Permit, 2> admitted;
  const auto into = [](Permit& permit) {
    return Admission::Waiter{&permit, [&permit](Permit given) { permit = std::move(given); }};
  };
  Permit first = admission.TryAcquire(6);
  EXPECT_EQ(admission.Acquire(1000, into(admitted[0])), Permit());
  EXPECT_EQ(admission.Acquire(1, into(admitted[1])), Permit()) << "it fits, but came later";
  EXPECT_EQ(admission.Acquire(1, into(first)), std::nullopt);
  first = nullptr;
  EXPECT_TRUE(admitted[0] && !admitted[1]);
  admitted[0] = nullptr;
  EXPECT_TRUE(admitted[1]);
  EXPECT_EQ(admission.in_use(), 1U);
}

TEST(Admission, AWithdrawnWaiterMakesWayForTheNext) {
  Admission admission(10, 2);
  const Permit held = admission.TryAcquire(5);
  Permit next;
  admission.Acquire(9, {&admission, [](const Permit&) { FAIL(); }});
  admission.Acquire(5, {&next, [&](Permit given) { next = std::move(given); }});
  admission.Withdraw(&admission);
  EXPECT_TRUE(next);
}

TEST(Admission, ACrowdInOneClassLeavesAnotherItsReserveAndItsQueue) {
  std::vector<Permit> admitted;
  Admission admission(10, 1, {2, 0});
  const Admission::Waiter waiter = {&admitted,
                                    [&](Permit given) { admitted.push_back(std::move(given)); }};
  const Permit heavy = *admission.Acquire(10, waiter, 1);
  EXPECT_EQ(admission.Acquire(10, waiter, 1), Permit());
  EXPECT_EQ(admission.Acquire(10, waiter, 1), std::nullopt);
  Permit light = *admission.Acquire(2, waiter, 0);
  EXPECT_TRUE(light);
  EXPECT_EQ(admission.Acquire(2, waiter, 0), Permit());
  light = nullptr;
  EXPECT_EQ(admitted.size(), 1U);
  EXPECT_EQ(admission.in_use(0, 0), 2U);
  EXPECT_EQ(admission.waiting(1), 1U);
  admission.Withdraw(&admitted);
  admitted.clear();
}

TEST(Admission, ClassesTakeTurnsAtTheSharedPart) {
  Admission admission(10, 3, {0, 0});
  std::string order;
  Permit held = admission.TryAcquire(10);
  for (const char name : std::string("HHHll")) {
    const auto on_admitted = [&, name](Permit given) {
      order += name;
      held = std::move(given);
    };
    admission.Acquire(name == 'H' ? 10 : 6, {&order, on_admitted}, name == 'H' ? 1 : 0);
  }
  while (held) std::exchange(held, nullptr).reset();
  EXPECT_EQ(order, "HlHlH");
}

TEST(Admission, SizeClassesGrowFourfold) {
  for (const auto& [size, expected] :
       {std::pair{0, 0}, {10, 0}, {11, 1}, {40, 1}, {41, 2}, {160, 2}, {161, 3}}) {
    EXPECT_EQ(SizeClassOf(size, 10), expected) << size;
  }
}

TEST(Admission, LeavesHalfOfItsBudgetToThoseWhoNeedIt) {
  Admission admission(10);
  const Permit spare = admission.TryAcquireSpare(4);
  EXPECT_TRUE(spare);
  EXPECT_FALSE(admission.TryAcquireSpare(2));
  EXPECT_TRUE(admission.TryAcquire(6));
}

TEST(LoadMeter, TheCoresAreBusyOnlyIfTheyAreFullAndCallsOverlap) {
  if (ProcessorsForPolling(LoadMeter::Clock::now()) == 0) GTEST_SKIP() << "no core is spare";
  const testing::ScratchDir folder;
  LoadMeter meter(/*cores=*/1000, folder.Path("stat"));
  uint64_t worked = 0, idled = 0;
  LoadMeter::Clock::time_point now;  // Long past, so that the CPU quota is not read again.
  const auto window = [&](unsigned calls, unsigned idle_percent) {
    std::list<ScopedCount> unanswered;
    while (unanswered.size() < calls) {
      unanswered.emplace_back(meter.unanswered());
      meter.NoteArrival();
    }
    worked += 100 - idle_percent;
    idled += idle_percent;
    std::ofstream file(folder.Path("stat"));
    file << "cpu  0 0 0 0\n";
    for (int i = 0; i < CPU_SETSIZE; ++i)
      file << "cpu" << i << " " << worked << " 0 0 " << idled << "\n";
    file.close();
    return meter.CoresAreBusy(now += LoadMeter::kWindow);
  };
  EXPECT_FALSE(window(1, 0));
  EXPECT_TRUE(window(2, 20));
  EXPECT_FALSE(window(2, 30));
  EXPECT_FALSE(window(1, 0));
}

TEST(Admission, ManyThreadsStayWithinTheBudgetAndShareNoBuffer) {
  Admission admission(3 << 12, 8);
  BufferPool pool(1 << 20);
  std::atomic<int> inside = 0;
  const auto work = [&](uint8_t own) {
    for (int i = 0; i < 500; ++i) {
      const auto turn = std::make_shared<std::promise<Permit>>();
      Permit permit =
          admission
              .Acquire(1 << 12, {&own, [turn](Permit given) { turn->set_value(std::move(given)); }})
              .value();
      const ReplyBuffer buffer =
          pool.Acquire(100, permit ? std::move(permit) : turn->get_future().get()).value();
      EXPECT_LE(++inside, 3);
      buffer.data[0] = own;
      std::this_thread::yield();
      EXPECT_EQ(buffer.data[0], own);
      --inside;
      pool.Trim();
    }
  };
  {
    std::array<std::jthread, 8> threads;
    for (size_t i = 0; i < threads.size(); ++i) threads[i] = std::jthread(work, i);
  }
  EXPECT_EQ(admission.in_use(), 0U);
}

TEST(BufferPool, KeepsABufferAndItsPermitUntilTheLastPartHasGone) {
  Admission admission(1);
  BufferPool pool(1 << 20);
  grpc::Slice part;
  {
    const ReplyBuffer buffer = pool.Acquire(5000, admission.TryAcquire(1)).value();
    buffer.data[0] = 42;
    part = buffer.Part(buffer.data, buffer.data + 1000);
    EXPECT_EQ(part.begin(), buffer.data);
  }
  EXPECT_EQ(admission.in_use(), 1U);
  part = grpc::Slice();
  EXPECT_EQ(admission.in_use(), 0U);
  EXPECT_EQ(pool.Acquire(8000, nullptr)->data[0], 42) << "it is reused";
  pool.Trim();
  pool.Trim();
  EXPECT_EQ(pool.Acquire(8000, nullptr)->data[0], 0) << "it was freed";
}

TEST(BufferPool, DropsIdleBuffersOfOtherSizesToStayWithinItsBudget) {
  BufferPool pool(3 << 12);
  pool.Acquire(1 << 12, nullptr)->data[0] = 42;
  const ReplyBuffer first = pool.Acquire(2 << 12, nullptr).value();
  EXPECT_EQ(pool.Acquire(1 << 12, nullptr)->data[0], 42);
  const ReplyBuffer second = pool.Acquire(2 << 12, nullptr).value();
  EXPECT_EQ(pool.Acquire(1 << 12, nullptr)->data[0], 0);
}

}  // namespace
}  // namespace postingd
