// Residency and batching, on a fake device.
#include <gmock/gmock.h>

#include <latch>

#include "common/status.h"
#include "kernels/device/device_backend.h"
#include "tests/kernels/device/encoded_lists.h"
#include "tests/kernels/device/fake_device.h"

namespace postingd::testing {
namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;

class DeviceHostLogic : public ::testing::Test {
 protected:
  DeviceHostLogic() {
    for (const size_t length : {300, 9000, 0, 1, 5000, 40, 7000}) {
      lists_.Add(DefaultCodec(), ListOfLength(length));
    }
  }

  absl::Status Start() {
    dispatcher_.emplace(std::make_unique<FakeDevice>(hardware_), settings_);
    backend_.emplace(*dispatcher_, lists_.table(), 64);
    return backend_->Fill();
  }

  // The lengths of the lists that the device holds, once they have been decoded together.
  std::vector<uint32_t> Held() {
    std::vector<uint32_t> lengths;
    std::vector<DecodeJob> jobs;
    std::vector<DocId> expected;
    for (size_t i = 0; i < lists_.size(); ++i) {
      const std::vector<DocId>& doc_ids = lists_.sample(i).doc_ids;
      if (doc_ids.empty() || !backend_->Supports(lists_.list(i))) continue;
      lengths.push_back(doc_ids.size());
      jobs.push_back({lists_.list(i), 0, lengths.back(), expected.size()});
      expected.insert(expected.end(), doc_ids.begin(), doc_ids.end());
    }
    std::vector<DocId> out(expected.size());
    EXPECT_EQ(backend_->Decode(jobs, out), absl::OkStatus());
    EXPECT_TRUE(out == expected);
    return lengths;
  }

  struct Call {
    Dispatcher::Task task;
    std::vector<DocId> out;
  };

  void Submit(size_t list, Call& call, uint32_t block_threads = 64) {
    call.out.resize(lists_.list(list).count);
    call.task.jobs = {*backend_->holdings()->Place(lists_.WholeJob(list))};
    call.task.out = call.out.data();
    call.task.block_threads = block_threads;
    dispatcher_->Submit(call.task);
  }

  // Starts with a call that keeps one lane busy until `release_`.
  void StartBusy() {
    hardware_.on_launch = [this](LaunchSize, uint32_t) {
      if (hardware_.launches == 1) {
        entered_.count_down();
        release_.wait();
      }
      return absl::OkStatus();
    };
    ASSERT_EQ(Start(), absl::OkStatus());
    Submit(3, blocker_);
    entered_.wait();
  }

  EncodedLists lists_;
  FakeHardware hardware_;
  DispatchSettings settings_;
  std::latch entered_{1}, release_{1};
  Call blocker_;
  std::optional<Dispatcher> dispatcher_;
  std::optional<DeviceBackend> backend_;
};

TEST_F(DeviceHostLogic, OneLaunchServesManyListsAndCallsAllocateNothing) {
  ASSERT_EQ(Start(), absl::OkStatus());
  EXPECT_THAT(Held(), ElementsAre(300, 9000, 1, 5000, 40, 7000));
  EXPECT_EQ(hardware_.launches, 1);
  EXPECT_EQ(hardware_.allocations, 1);
  EXPECT_EQ(dispatcher_->counters().kernel_nanoseconds, 3);
  backend_.reset();
  EXPECT_EQ(hardware_.allocated, 0);
  EXPECT_EQ(dispatcher_->counters().resident_bytes, 0);
}

TEST_F(DeviceHostLogic, UnderACapTheLongestListsAreHeld) {
  settings_.memory = lists_.list(1).size + lists_.list(6).size + 1000;
  ASSERT_EQ(Start(), absl::OkStatus());
  EXPECT_THAT(Held(), ElementsAre(9000, 7000));
  std::vector<DocId> out(5000);
  const DecodeJob job = lists_.WholeJob(4);
  EXPECT_THAT(MessageOf(backend_->Decode({&job, 1}, out)), HasSubstr("no room for a list of 5000"));
}

TEST_F(DeviceHostLogic, NoBufferPassesTheDevicesLargest) {
  hardware_.info.largest_buffer = lists_.list(6).size + kDevicePadding;
  ASSERT_EQ(Start(), absl::OkStatus());
  EXPECT_THAT(Held(), ElementsAre(300, 1, 5000, 40, 7000));
  EXPECT_EQ(hardware_.allocations, 2);
}

TEST_F(DeviceHostLogic, ADeviceWithLessRoomThanItSaidHoldsLessUntilItHasMore) {
  hardware_.real_memory = lists_.list(1).size + 100;
  ASSERT_EQ(Start(), absl::OkStatus());
  EXPECT_THAT(Held(), ElementsAre(9000));
  hardware_.real_memory = UINT64_MAX;
  ASSERT_EQ(backend_->Fill(), absl::OkStatus());
  EXPECT_THAT(Held(), ElementsAre(300, 9000, 1, 5000, 40, 7000));
  EXPECT_FALSE(backend_->holdings()->short_of_room);
}

TEST_F(DeviceHostLogic, AFailedUploadSetsTheDeviceAside) {
  hardware_.write_outcome = absl::InternalError("bus error");
  EXPECT_THAT(MessageOf(Start()), HasSubstr("bus error"));
  EXPECT_FALSE(dispatcher_->status().ok());
  EXPECT_EQ(hardware_.allocated, 0);
}

TEST_F(DeviceHostLogic, CallsShareALaunchWhileTheDeviceIsBusy) {
  settings_.batch_delay = std::chrono::hours(1);
  StartBusy();
  Call first, second, other_threads;
  Submit(0, first);
  Submit(5, other_threads, 128);
  Submit(4, second);
  EXPECT_FALSE(dispatcher_->idle());
  release_.count_down();
  for (Call* call : {&blocker_, &first, &second, &other_threads}) {
    EXPECT_EQ(dispatcher_->Wait(call->task), absl::OkStatus());
  }
  EXPECT_EQ(first.out, lists_.sample(0).doc_ids);
  EXPECT_EQ(second.out, lists_.sample(4).doc_ids);
  EXPECT_EQ(other_threads.out, lists_.sample(5).doc_ids);
  EXPECT_EQ(hardware_.launches, 3);
  EXPECT_TRUE(dispatcher_->idle());
}

TEST_F(DeviceHostLogic, AfterTheDelayAnotherLaneTakesTheWork) {
  StartBusy();
  Call call;
  Submit(0, call);
  EXPECT_EQ(dispatcher_->Wait(call.task), absl::OkStatus());
  EXPECT_EQ(call.out, lists_.sample(0).doc_ids);
  release_.count_down();
  EXPECT_EQ(dispatcher_->Wait(blocker_.task), absl::OkStatus());
}

TEST_F(DeviceHostLogic, AFailedLaunchEndsEveryCallAndAllLaterOnes) {
  settings_.capacity = {.tiles = 2, .doc_ids = 512};
  hardware_.on_launch = [this](LaunchSize, uint32_t) {
    return hardware_.launches < 4 ? absl::OkStatus() : absl::InternalError("fell off the bus");
  };
  ASSERT_EQ(Start(), absl::OkStatus());
  Call first, second, later;
  Submit(1, first);
  Submit(6, second);
  EXPECT_THAT(MessageOf(dispatcher_->Wait(first.task)), HasSubstr("fell off the bus"));
  EXPECT_THAT(MessageOf(dispatcher_->Wait(second.task)), HasSubstr("fell off the bus"));
  const int launches = hardware_.launches;
  Submit(0, later);
  EXPECT_THAT(MessageOf(dispatcher_->Wait(later.task)), HasSubstr("set aside"));
  EXPECT_EQ(hardware_.launches, launches);
}

}  // namespace
}  // namespace postingd::testing
