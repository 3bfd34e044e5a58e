// Residency, batching and faults, on a fake device.
#include <gmock/gmock.h>

#include <latch>

#include "common/status.h"
#include "kernels/device/device_backend.h"
#include "kernels/device/pinned_pool.h"
#include "kernels/opencl/device_choice.h"
#include "tests/kernels/device/encoded_lists.h"
#include "tests/kernels/device/fake_device.h"
#include "tests/kernels/device/submitted_task.h"

namespace postingd::testing {
namespace {

using namespace std::chrono_literals;
using ::testing::ElementsAre;
using ::testing::HasSubstr;

void AwaitCondition(const std::function<bool()>& condition) {
  while (!condition()) std::this_thread::sleep_for(1ms);
}

class DeviceHostLogic : public ::testing::Test {
 protected:
  DeviceHostLogic() {
    for (const size_t length : {300, 9000, 0, 1, 5000, 40, 7000}) {
      lists_.Add(DefaultCodec(), ListOfLength(length));
    }
    options_.pinned_memory = 1 << 20;
  }

  absl::Status Start() {
    const auto open = [this] { return std::make_unique<FakeDevice>(hardware_); };
    backend_ = MakeDeviceBackend(hardware_.info, open, options_, counters_);
    POSTINGD_ASSIGN_OR_RETURN(held_, backend_->Load(lists_.table(), nullptr));
    return absl::OkStatus();
  }

  SubmittedTask Submit(size_t list, DecodeTask settings = {}) {
    return {*backend_, held_, {lists_.WholeJob(list)}, 0, std::move(settings)};
  }

  void ExpectList(const SubmittedTask& task, size_t list) {
    EXPECT_EQ(task.Wait(), absl::OkStatus());
    EXPECT_EQ(task.DocIdsOf(0), lists_.sample(list).doc_ids);
  }

  // The lengths of the lists that the device holds, once they have been decoded together.
  std::vector<uint32_t> Held() {
    std::vector<uint32_t> lengths;
    std::vector<DecodeJob> jobs;
    for (size_t i = 0; i < lists_.size(); ++i) {
      if (lists_.list(i).count == 0 || !held_->Holds(lists_.list(i))) continue;
      lengths.push_back(lists_.list(i).count);
      jobs.push_back(lists_.WholeJob(i));
    }
    const SubmittedTask task(*backend_, held_, jobs, 3);
    EXPECT_EQ(task.Wait(), absl::OkStatus());
    for (size_t i = 0; i < jobs.size(); ++i) {
      EXPECT_TRUE(task.DocIdsOf(i) == ListOfLength(lengths[i]).doc_ids) << lengths[i];
    }
    return lengths;
  }

  // The first launch lasts until `release_`.
  void BlockFirstLaunch() {
    hardware_.on_launch = [this](const Launch&) {
      if (hardware_.launches == 1) {
        entered_.count_down();
        release_.wait();
      }
      return absl::OkStatus();
    };
  }

  EncodedLists lists_;
  FakeHardware hardware_;
  DeviceOptions options_;
  std::latch entered_{1}, release_{1};
  std::shared_ptr<BackendCounters> counters_ = std::make_shared<BackendCounters>();
  std::shared_ptr<Backend> backend_;
  std::shared_ptr<const ResidentLists> held_;
};

TEST_F(DeviceHostLogic, OneLaunchAndOneTransferServeManyListsAndCallsAllocateNothing) {
  ASSERT_EQ(Start(), absl::OkStatus());
  EXPECT_THAT(Held(), ElementsAre(300, 9000, 1, 5000, 40, 7000));
  EXPECT_EQ(hardware_.launches, 1);
  EXPECT_EQ(hardware_.transfers, 1);
  EXPECT_EQ(hardware_.allocations, 1);
  held_ = nullptr;
  EXPECT_EQ(hardware_.allocated, 0);
  EXPECT_EQ(counters_->resident_bytes, 0);
}

TEST_F(DeviceHostLogic, ADeviceThatSharesMemoryWritesInPlaceUnlessThePinnedMemoryIsFull) {
  hardware_.info.shares_host_memory = true;
  std::vector<bool> in_place;
  hardware_.on_launch = [&](const Launch& launch) {
    in_place.push_back(launch.in_place);
    return absl::OkStatus();
  };
  ASSERT_EQ(Start(), absl::OkStatus());
  ExpectList(Submit(1), 1);
  EXPECT_EQ(counters_->unpinned_doc_ids, 0);
  const auto all =
      backend_->Allocate(backend_->free_pinned_bytes() / sizeof(DocId), Backend::Memory::kPinned);
  EXPECT_EQ(backend_->Allocate(1, Backend::Memory::kPinned), nullptr);
  ExpectList(Submit(1), 1);
  EXPECT_EQ(counters_->unpinned_doc_ids, 9000);
  EXPECT_THAT(in_place, ElementsAre(true, false));
}

TEST_F(DeviceHostLogic, ATaskIsCutAtEveryCapacityOfAStream) {
  for (const StreamCapacity capacity : {StreamCapacity{1, 256}, {2, 259}, {3, 1000}, {100, 9303}}) {
    options_.capacity = capacity;
    ASSERT_EQ(Start(), absl::OkStatus());
    EXPECT_THAT(Held(), ElementsAre(300, 9000, 1, 5000, 40, 7000));
  }
}

TEST_F(DeviceHostLogic, OnlyTasksThatAskAndASampleOfTheRestAreTimed) {
  int timed = 0;
  hardware_.on_launch = [&](const Launch& launch) {
    timed += launch.timed ? 1 : 0;
    return absl::OkStatus();
  };
  ASSERT_EQ(Start(), absl::OkStatus());
  for (int i = 0; i < 3; ++i) ExpectList(Submit(3, {.timed = true}), 3);
  EXPECT_EQ(counters_->kernel_nanoseconds, 3 * 3);
  for (uint32_t i = 0; i < 2 * kTimingSample; ++i) ExpectList(Submit(3), 3);
  EXPECT_EQ(timed, 3 + 2);
  EXPECT_EQ(counters_->transfer_nanoseconds, 5 * counters_->launches);
}

TEST_F(DeviceHostLogic, UnderACapTheLongestListsAreHeld) {
  options_.list_memory = lists_.list(1).size + lists_.list(6).size + 1000;
  ASSERT_EQ(Start(), absl::OkStatus());
  EXPECT_THAT(Held(), ElementsAre(9000, 7000));
  EXPECT_THAT(MessageOf(Submit(4).Wait()), HasSubstr("no room for a list of 5000"));
}

TEST_F(DeviceHostLogic, NoBufferPassesTheDevicesLargest) {
  hardware_.info.largest_buffer = lists_.list(6).size + kDevicePadding;
  ASSERT_EQ(Start(), absl::OkStatus());
  EXPECT_THAT(Held(), ElementsAre(300, 1, 5000, 40, 7000));
  EXPECT_EQ(hardware_.allocations, 2);
}

// The lists then alternate between two buffers, and a transfer must not cover the other's docIDs.
TEST_F(DeviceHostLogic, ADeviceWithLessRoomThanItSaidHoldsLessUntilItHasMore) {
  hardware_.real_memory = lists_.list(1).size + 100;
  ASSERT_EQ(Start(), absl::OkStatus());
  EXPECT_THAT(Held(), ElementsAre(9000));
  EXPECT_TRUE(held_->short_of_room);
  hardware_.real_memory = UINT64_MAX;
  held_ = backend_->Load(lists_.table(), held_.get()).value();
  EXPECT_THAT(Held(), ElementsAre(300, 9000, 1, 5000, 40, 7000));
  EXPECT_FALSE(held_->short_of_room);
}

TEST_F(DeviceHostLogic, AFailedUploadSetsTheDeviceAside) {
  hardware_.on_write = [] { return absl::InternalError("bus error"); };
  EXPECT_THAT(MessageOf(Start()), HasSubstr("bus error"));
  EXPECT_FALSE(backend_->status().ok());
  EXPECT_EQ(hardware_.allocated, 0);
}

TEST_F(DeviceHostLogic, CallsShareALaunchWhileTheDeviceIsBusy) {
  options_.batch_delay = 1h;
  BlockFirstLaunch();
  ASSERT_EQ(Start(), absl::OkStatus());
  const SubmittedTask blocker = Submit(3);
  entered_.wait();
  const SubmittedTask first = Submit(0), other_threads = Submit(5, {.block_threads = 128}),
                      second = Submit(4);
  EXPECT_EQ(backend_->backlog(), 1 + 300 + 40 + 5000);
  release_.count_down();
  ExpectList(first, 0);
  ExpectList(second, 4);
  ExpectList(other_threads, 5);
  ExpectList(blocker, 3);
  EXPECT_EQ(hardware_.launches, 3);
  EXPECT_EQ(hardware_.transfers, 4);
  EXPECT_EQ(backend_->backlog(), 0);
}

TEST_F(DeviceHostLogic, AfterTheDelayAnotherStreamTakesTheWork) {
  BlockFirstLaunch();
  ASSERT_EQ(Start(), absl::OkStatus());
  const SubmittedTask blocker = Submit(3);
  entered_.wait();
  ExpectList(Submit(0), 0);
  release_.count_down();
}

TEST_F(DeviceHostLogic, ACancelledTaskEndsOnlyOnceNoLaunchCanWriteToIt) {
  options_.batch_delay = 1h;
  BlockFirstLaunch();
  ASSERT_EQ(Start(), absl::OkStatus());
  std::atomic<bool> cancelled = false;
  const SubmittedTask launched = Submit(1, {.cancelled = &cancelled});
  entered_.wait();
  const SubmittedTask queued = Submit(6, {.cancelled = &cancelled});
  cancelled = true;
  std::this_thread::sleep_for(20ms);
  EXPECT_EQ(backend_->backlog(), 9000 + 7000);
  release_.count_down();
  ExpectList(launched, 1);
  EXPECT_EQ(queued.Wait(), absl::CancelledError());
  EXPECT_EQ(hardware_.launches, 1);
}

TEST_F(DeviceHostLogic, AFailedLaunchEndsEveryCallAndItsMemoryIsNotLentAgain) {
  options_.capacity = {.pieces = 2, .doc_ids = 512};
  hardware_.on_launch = [this](const Launch&) {
    return hardware_.launches < 4 ? absl::OkStatus() : absl::InternalError("fell off the bus");
  };
  std::atomic<int> told = 0;
  options_.on_failure = [&](const absl::Status&) { ++told; };
  ASSERT_EQ(Start(), absl::OkStatus());
  {
    const SubmittedTask first = Submit(1), second = Submit(6);
    EXPECT_THAT(MessageOf(first.Wait()), HasSubstr("fell off the bus"));
    EXPECT_THAT(MessageOf(second.Wait()), HasSubstr("fell off the bus"));
  }
  EXPECT_THAT(MessageOf(Submit(0).Wait()), HasSubstr("set aside"));
  EXPECT_LE(backend_->free_pinned_bytes(), options_.pinned_memory - 9000 * sizeof(DocId));
  EXPECT_EQ(told, 1);
}

TEST_F(DeviceHostLogic, AHungLaunchEndsItsCallsAndKeepsTheirMemoryUntilItReturns) {
  options_.timeout = 1s;
  BlockFirstLaunch();
  ASSERT_EQ(Start(), absl::OkStatus());
  EXPECT_THAT(MessageOf(Submit(1).Wait()), HasSubstr("it hung: a launch took more than 1 s"));
  EXPECT_TRUE(backend_->hung());
  EXPECT_LT(backend_->free_pinned_bytes(), options_.pinned_memory);
  held_ = nullptr;
  EXPECT_GT(hardware_.allocated, 0);
  release_.count_down();
  AwaitCondition([&] { return backend_->free_pinned_bytes() == options_.pinned_memory; });
  AwaitCondition([&] { return hardware_.allocated == 0 && !backend_->hung(); });
  EXPECT_FALSE(backend_->status().ok());
}

TEST_F(DeviceHostLogic, TheFirstLaunchOfAnotherBlockSizeHasTimeToCompile) {
  options_.timeout = 500ms;
  hardware_.delay.fixed_seconds = 0.8;
  ASSERT_EQ(Start(), absl::OkStatus());
  ExpectList(Submit(0, {.block_threads = 32}), 0);
}

TEST_F(DeviceHostLogic, AHungUploadEndsTheLoad) {
  options_.timeout = 1s;
  hardware_.on_write = [this] {
    release_.wait();
    return absl::OkStatus();
  };
  EXPECT_THAT(MessageOf(Start()), HasSubstr("it hung: an upload"));
  lists_ = {};
  release_.count_down();
  AwaitCondition([&] { return hardware_.allocated == 0; });
}

TEST_F(DeviceHostLogic, PinnedPartsNeverOverlapAndJoinUpAgain) {
  constexpr size_t kPage = PinnedPool::kPageBytes / sizeof(DocId), kPages = 64;
  const auto pool = std::make_shared<PinnedPool>(
      *FakeDevice(hardware_).Pin(kPages * PinnedPool::kPageBytes), kPages * PinnedPool::kPageBytes);
  std::mt19937 random;
  std::array<std::pair<std::shared_ptr<DocId>, size_t>, 12> parts;
  for (int round = 0; round < 1000; ++round) {
    const size_t i = random() % parts.size();
    auto& [part, size] = parts[i];
    ASSERT_TRUE(!part || std::cmp_equal(std::count(part.get(), part.get() + size, i), size));
    size = 1 + random() % (9 * kPage);
    part = pool->Lend(size);
    if (part) std::fill_n(part.get(), size, i);
  }
  parts = {};
  EXPECT_EQ(pool->Lend(kPages * kPage + 1), nullptr);
  EXPECT_EQ(pool->Lend(kPages * kPage).get(), pool->start());
}

TEST_F(DeviceHostLogic, OpenClPrefersADiscreteGpuAndKnowsAnEmulator) {
  constexpr uint64_t kCpu = OpenClTraits::kCpuType, kGpu = OpenClTraits::kGpuType, kAccelerator = 8;
  const std::vector<OpenClTraits> worst_first = {
      {"Intel(R) FPGA Emulation Device", "", kAccelerator, true},
      {"Intel(R) Xeon(R) Processor", "", kCpu, true},
      {"An accelerator", "", kAccelerator, false},
      {"Intel(R) UHD Graphics 770", "", kGpu, true},
      {"NVIDIA A100", "", kGpu, false}};
  EXPECT_EQ(std::ranges::adjacent_find(worst_first, std::greater_equal(), &OpenClTraits::Rank),
            worst_first.end());
  EXPECT_EQ(worst_first.front().Kind(), DeviceKind::kSimulator);
  EXPECT_EQ(worst_first[2].Kind(), DeviceKind::kAccelerator);
  EXPECT_EQ(worst_first.back().Kind(), DeviceKind::kGpu);

  const OpenClTraits clover = {"AMD Radeon RX 580", "Clover", kGpu, false, "OpenCL C 1.1 "};
  EXPECT_LT(clover.Rank(), worst_first.front().Rank());
  EXPECT_EQ(clover.WhyUnusable(), "has only OpenCL C 1.1, and the kernels need OpenCL C 1.2");
}

}  // namespace
}  // namespace postingd::testing
