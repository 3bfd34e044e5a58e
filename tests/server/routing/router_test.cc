// Routing, with fake devices and injected timings.
#include "server/routing/router.h"

#include <gmock/gmock.h>

#include <future>
#include <latch>
#include <map>

#include "common/status.h"
#include "tests/kernels/device/encoded_lists.h"
#include "tests/server/routing/fake_backends.h"
#include "tests/support/scratch_dir.h"
#include "tests/support/test_index.h"

namespace postingd::testing {
namespace {

using ::testing::Each;
using ::testing::ElementsAre;
using ::testing::HasSubstr;

constexpr v1::Backend kAuto = v1::BACKEND_AUTO, kCpu = v1::BACKEND_CPU, kCuda = v1::BACKEND_CUDA,
                      kOpenCl = v1::BACKEND_OPENCL;

constexpr std::array kLengths = {3, 300'000, 700, 20'000, 0, 70'000};

// Microseconds and nanoseconds a docID of delay, and the host's microseconds.
struct Costs {
  double launch, each, host = 1e6;
};

class Routing : public ::testing::Test {
 protected:
  void Start(const Codec& codec = DefaultCodec()) {
    const ScratchDir folder;
    for (const size_t length : kLengths) lists_.push_back(ListOfLength(length));
    WriteIndex(folder.Path("a.pdx"), lists_, codec);
    BackendHooks hooks = fakes_.Hooks();
    hooks.timing = [this](v1::Backend backend, uint32_t doc_ids) {
      if (backend == kCpu) return Timing{1e-9 * doc_ids, 1e-9 * doc_ids};
      const auto [launch, each, host] = costs_.at(backend);
      return Timing{launch * 1e-6 + each * 1e-9 * doc_ids, host * 1e-6};
    };
    backends_.emplace(*AllIsas().front(), 1, settings_, hooks);
    index_ = *Index::Load(folder.Path("a.pdx"), backends_->decoder());
    router_ = Router::Create(index_, *backends_);
  }

  // Decodes the first `most` docIDs of every list, checks them, and returns where each list ran.
  absl::StatusOr<std::vector<v1::Backend>> Decode(Router::RoutingInputs inputs,
                                                  uint32_t most = UINT32_MAX) {
    POSTINGD_RETURN_IF_ERROR(router_->Check(inputs.wanted, inputs.block_threads));
    DecodeWork work;
    size_t size = 0;
    for (ListId id = 0; id < kLengths.size(); ++id) {
      const uint32_t count = std::min<uint32_t>(kLengths[id], most);
      work.jobs.push_back({index_->list(id), 0, count, size + 2});
      size += 2 + count;
    }
    std::vector<DocId> out(size);
    work.out = out;
    inputs.max_doc_ids = size;
    const auto outcome = std::make_shared<std::promise<absl::Status>>();
    router_->Decode(router_->Choose(inputs), work,
                    [outcome](const absl::Status& status) { outcome->set_value(status); });
    POSTINGD_RETURN_IF_ERROR(outcome->get_future().get());
    for (size_t i = 0; i < kLengths.size(); ++i) {
      const DecodeJob& job = work.jobs[i];
      const auto& stretch = std::ranges::upper_bound(work.stretches, job.out_offset, {},
                                                     &DecodeWork::Stretch::offset)[-1];
      const DocId* doc_ids = stretch.doc_ids + (job.out_offset - stretch.offset);
      EXPECT_TRUE(std::equal(doc_ids, doc_ids + job.count(), lists_[i].doc_ids.begin())) << i;
    }
    return work.ran;
  }

  absl::StatusOr<std::vector<v1::Backend>> Decode(v1::Backend wanted, uint32_t most = UINT32_MAX,
                                                  uint32_t block_threads = 0) {
    return Decode({wanted, block_threads}, most);
  }

  std::vector<v1::Backend> DecodeWhileBusy() {
    return *Decode({.cores_are_busy = [] { return true; }});
  }

  v1::BackendInfo Info(v1::Backend backend) {
    v1::DescribeResponse response;
    backends_->Describe(response);
    router_->Describe(response);
    return response.backends(backend - kCpu);
  }

  FakeBackends fakes_;
  FakeHardware &cuda_ = fakes_.cuda, &opencl_ = fakes_.opencl;
  std::string& absent_ = fakes_.absent;
  BackendSettings settings_;
  // The CPU takes a nanosecond a docID. No device wins unless a test says so.
  std::map<v1::Backend, Costs> costs_ = {{kCuda, {20, 3}}, {kOpenCl, {20, 3}}};
  std::vector<SampleList> lists_;
  std::optional<BackendSet> backends_;
  std::shared_ptr<const Index> index_;
  std::shared_ptr<Router> router_;
};

TEST_F(Routing, CalibrationSplitsOneRequestOverAllThreeBackends) {
  costs_[kCuda] = {100, 0.1};
  costs_[kOpenCl] = {2, 0.5};
  Start();
  EXPECT_THAT(*Decode(kAuto), ElementsAre(kCpu, kCuda, kCpu, kOpenCl, kCpu, kOpenCl));
  EXPECT_EQ(cuda_.launches, 1);
  EXPECT_EQ(opencl_.launches, 1);
  EXPECT_EQ(opencl_.transfers, 1);
  EXPECT_EQ(Info(kCpu).doc_ids(), 703);
  EXPECT_EQ(Info(kCuda).doc_ids(), 300'000);
  EXPECT_EQ(Info(kOpenCl).doc_ids(), 90'000);
  EXPECT_EQ(Info(kOpenCl).shares(0).threshold(), 8192);
  EXPECT_EQ(Info(kOpenCl).shares(0).threshold_source(), v1::THRESHOLD_SOURCE_CALIBRATION);
  EXPECT_THAT(*Decode(kAuto, 1000), Each(kCpu));
}

TEST_F(Routing, ADeviceThatOnlyFreesTheCoresGetsStreamsAndTheCallsOfABusyServer) {
  costs_[kCuda] = {20, 1.5, 30};
  Start();
  const auto long_ones = ElementsAre(kCpu, kCuda, kCpu, kCpu, kCpu, kCuda);
  EXPECT_THAT(*Decode(kAuto), Each(kCpu));
  EXPECT_THAT(DecodeWhileBusy(), long_ones);
  EXPECT_THAT(*Decode({.streamed = true}), long_ones);
  EXPECT_EQ(cuda_.transfers, 2);
  EXPECT_EQ(Info(kCuda).shares(0).threshold(), 0);
  EXPECT_EQ(Info(kCuda).shares(0).busy_threshold(), 65536);
}

TEST_F(Routing, ATimingTellsADevicesDelayFromTheHostsTime) {
  absent_ = "opencl";
  cuda_.decodes = false;
  cuda_.delay.fixed_seconds = 0.01;
  Start();
  Backend& device = *backends_->devices()[0].backend;
  const StoredList list = index_->list(1);
  const auto held = device.Load({1, [&](uint32_t) { return list; }}, nullptr).value();
  const Timing timing = TimeDecoding(device, held, list, 2048, 1024, backends_->workers());
  EXPECT_GE(timing.delay, 2 * 0.01);
  EXPECT_LT(timing.host, timing.delay / 2) << "a host that sleeps spends no time";
}

TEST_F(Routing, ADeviceThatLostItsCalibrationGetsNothingHoweverBusyTheCores) {
  costs_[kCuda] = {20, 3, 1};
  Start();
  EXPECT_THAT(DecodeWhileBusy(), Each(kCpu));
  EXPECT_THAT(*Decode({.streamed = true}), Each(kCpu));
  EXPECT_EQ(cuda_.launches + opencl_.launches, 0);
}

TEST_F(Routing, ASmallCallStaysOnItsThreadBesideAnIdleGpu) {
  costs_[kCuda] = {20, 1.5, 30};
  Start();
  std::vector<DocId> out(70'000);
  DecodeWork work = {.jobs = {{index_->list(5), 0, 70'000, 0}}, .out = out};
  std::thread::id finished_on;
  router_->Decode(router_->Choose({}), work,
                  [&](const absl::Status&) { finished_on = std::this_thread::get_id(); });
  EXPECT_EQ(finished_on, std::this_thread::get_id());
}

TEST_F(Routing, ABacklogThatWouldDelayACallKeepsItOnTheCpu) {
  absent_ = "opencl";
  costs_[kCuda] = {2, 0.1};
  std::latch entered(1), release(1);
  cuda_.on_launch = [&](const Launch&) {
    if (cuda_.launches == 1) {
      entered.count_down();
      release.wait();
    }
    return absl::OkStatus();
  };
  Start();
  const std::jthread other([&] { EXPECT_TRUE(Decode(kCuda).ok()); });
  entered.wait();
  EXPECT_THAT(*Decode(kAuto), Each(kCpu));
  release.count_down();
}

TEST_F(Routing, WithoutPinnedMemoryOnlyACallThatInsistsGoesToTheDevice) {
  costs_[kCuda] = {2, 0.1};
  settings_.pinned_memory = 1 << 20;
  Start();
  EXPECT_THAT(*Decode(kAuto), Each(kCpu));
  EXPECT_THAT(*Decode(kAuto, 10'000), ElementsAre(kCpu, kCuda, kCpu, kCuda, kCpu, kCuda));
  EXPECT_EQ(Info(kCuda).unpinned_doc_ids(), 0);
  EXPECT_THAT(*Decode(kCuda), Each(kCuda));
  EXPECT_EQ(Info(kCuda).unpinned_doc_ids(), 390'703);
}

TEST_F(Routing, FlagsOverruleCalibration) {
  costs_[kCuda] = {0, 0.1};
  settings_.cuda.threshold = kNever;
  settings_.opencl.threshold = 100'000;
  Start();
  EXPECT_THAT(DecodeWhileBusy(), ElementsAre(kCpu, kOpenCl, kCpu, kCpu, kCpu, kCpu));
  EXPECT_THAT(*Decode(kAuto, 1000), ElementsAre(kCpu, kOpenCl, kCpu, kCpu, kCpu, kCpu));
  EXPECT_THAT(*Decode(kCuda), Each(kCuda));
}

TEST_F(Routing, ADeviceThatIsNoGpuWaitsToBeNamed) {
  absent_ = "cuda";
  opencl_.info.kind = DeviceKind::kCpu;
  Start();
  EXPECT_THAT(DecodeWhileBusy(), Each(kCpu));
  EXPECT_EQ(opencl_.prepares, 0);
  EXPECT_THAT(*Decode(kOpenCl), Each(kOpenCl));
  EXPECT_EQ(Info(kOpenCl).shares(0).lists(), 5);
}

TEST_F(Routing, ADeviceErrorIsRetriedOnTheCpuAndSetsTheDeviceAside) {
  settings_.cuda.threshold = 700;
  settings_.opencl.threshold = 100'000;
  cuda_.on_launch = [](const Launch&) { return absl::InternalError("too hot"); };
  Start();
  EXPECT_THAT(*Decode(kAuto), Each(kCpu));
  EXPECT_THAT(*Decode(kAuto), ElementsAre(kCpu, kOpenCl, kCpu, kCpu, kCpu, kCpu));
  EXPECT_EQ(cuda_.launches, 1);
  EXPECT_EQ(Info(kCuda).fallbacks(), 1);
  EXPECT_FALSE(Info(kCuda).available());
  EXPECT_THAT(MessageOf(Decode(kCuda).status()), HasSubstr("too hot"));

  cuda_.on_launch = [](const Launch&) { return absl::OkStatus(); };
  backends_->RetryDevices();
  router_ = Router::Create(index_, *backends_);
  EXPECT_THAT(*Decode(kAuto), ElementsAre(kCpu, kOpenCl, kCuda, kCuda, kCpu, kCuda));
  EXPECT_EQ(Info(kCuda).fallbacks(), 1);
  EXPECT_EQ(opencl_.prepares, 1);
}

TEST_F(Routing, ANamedBackendNeverFallsBack) {
  absent_ = "opencl";
  cuda_.on_launch = [](const Launch&) { return absl::InternalError("too hot"); };
  Start();
  EXPECT_THAT(MessageOf(Decode(kOpenCl).status()), HasSubstr("opencl backend is unavailable: no"));
  EXPECT_THAT(MessageOf(Decode(kCuda).status()), HasSubstr("too hot"));
  EXPECT_EQ(Info(kCpu).doc_ids(), 0);
}

TEST_F(Routing, ACodecWithNoKernelStaysOnTheCpu) {
  settings_.cuda.threshold = 1;
  Start(*FindCodec("vbyte"));
  EXPECT_THAT(*Decode(kAuto), Each(kCpu));
  EXPECT_THAT(MessageOf(Decode(kCuda).status()), HasSubstr("no kernel for the codec vbyte"));
  EXPECT_EQ(cuda_.allocated, 0);
}

TEST_F(Routing, ARequestMayChooseItsThreadsABlock) {
  std::atomic<uint32_t> launched_with = 0;
  cuda_.on_launch = [&](const Launch& launch) {
    launched_with = launch.block_threads;
    return absl::OkStatus();
  };
  Start();
  ASSERT_TRUE(Decode(kCuda, 10, 128).ok());
  EXPECT_EQ(launched_with, 128);
  EXPECT_THAT(MessageOf(Decode(kCuda, 10, 48).status()), HasSubstr("from 32 to 256"));
  EXPECT_FALSE(Decode(kAuto, 10, 128).ok());
}

TEST_F(Routing, AReloadedIndexInheritsTheRoomOfTheOldOne) {
  absent_ = "opencl";
  costs_[kCuda] = {2, 0.5};
  settings_.device_memory = 320'000;
  Start();
  const auto only_the_longest = ElementsAre(kCpu, kCuda, kCpu, kCpu, kCpu, kCpu);
  EXPECT_THAT(*Decode(kAuto), only_the_longest);
  std::shared_ptr<Router> old = std::exchange(router_, Router::Create(index_, *backends_));
  EXPECT_EQ((*Decode(kAuto))[1], kCpu);
  EXPECT_LE(Info(kCuda).resident_bytes(), settings_.device_memory);
  old.reset();
  while (*Decode(kAuto) != std::vector{kCpu, kCuda, kCpu, kCpu, kCpu, kCpu}) {
    ASSERT_LT(Info(kCpu).doc_ids(), 1e9) << "the longest list never arrived";
  }
  EXPECT_LE(Info(kCuda).resident_bytes(), settings_.device_memory);
  router_.reset();
  backends_.reset();
  EXPECT_EQ(cuda_.allocated, 0);
}

TEST_F(Routing, TheStartFailsOnlyIfNoListedBackendWorks) {
  absent_ = "cuda";
  settings_.backends = {"cuda", "opencl"};
  Start();
  EXPECT_EQ(backends_->CheckRequested(), absl::OkStatus());
  EXPECT_THAT(*Decode(kAuto), ElementsAre(kOpenCl, kOpenCl, kOpenCl, kOpenCl, kCpu, kOpenCl));
  const BackendSet none(*AllIsas().front(), 1, {.backends = {"cuda"}}, fakes_.Hooks());
  EXPECT_THAT(MessageOf(none.CheckRequested()), HasSubstr("no driver"));
}

}  // namespace
}  // namespace postingd::testing
