#include "server/rpc/traffic.h"

#include <gtest/gtest.h>

#include <future>
#include <thread>

namespace postingd {
namespace {

TEST(Admission, ServesWaitersInOrderAndRefusesPastItsQueue) {
  Admission admission(10, 2);
  std::array<Permit, 2> admitted;
  const auto into = [](Permit& permit) {
    return Admission::Waiter{&permit, 1, [&permit](Permit given) { permit = std::move(given); }};
  };
  Permit first = admission.TryEnter(6);
  EXPECT_EQ(admission.Enter(1000, into(admitted[0])), Permit());
  EXPECT_EQ(admission.Enter(1, into(admitted[1])), Permit()) << "it fits, but came later";
  EXPECT_EQ(admission.Enter(1, {}), std::nullopt);
  first = nullptr;
  EXPECT_TRUE(admitted[0] && !admitted[1]);
  admitted[0] = nullptr;
  EXPECT_TRUE(admitted[1]);
  EXPECT_EQ(admission.in_use(), 1U);
}

TEST(Admission, AWithdrawnWaiterMakesWayForTheNext) {
  Admission admission(10, 2);
  const Permit held = admission.TryEnter(5);
  Permit next;
  admission.Enter(9, {&admission, 1, [](const Permit&) { FAIL(); }});
  admission.Enter(5, {&next, 1, [&](Permit given) { next = std::move(given); }});
  admission.Withdraw(&admission);
  EXPECT_TRUE(next);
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
              .Enter(1 << 12,
                     {&own, 1, [turn](Permit given) { turn->set_value(std::move(given)); }})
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
    const ReplyBuffer buffer = pool.Acquire(5000, admission.TryEnter(1)).value();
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
