// Routing, with fake devices and injected timings.
#include "server/routing/router.h"

#include <gmock/gmock.h>

#include <latch>
#include <map>

#include "common/status.h"
#include "server/build/index_builder.h"
#include "tests/kernels/device/encoded_lists.h"
#include "tests/kernels/device/fake_device.h"
#include "tests/support/scratch_dir.h"

namespace postingd::testing {
namespace {

using ::testing::Each;
using ::testing::ElementsAre;
using ::testing::HasSubstr;

constexpr v1::Backend kAuto = v1::BACKEND_AUTO, kCpu = v1::BACKEND_CPU, kCuda = v1::BACKEND_CUDA,
                      kOpenCl = v1::BACKEND_OPENCL;

constexpr std::array kLengths = {3, 300'000, 700, 20'000, 0, 70'000};

class RoutedLists final : public ListSource {
 public:
  absl::StatusOr<bool> Next(PostingList& list) override {
    if (next_ == kLengths.size()) return false;
    const SampleList sample = ListOfLength(kLengths[next_++]);
    list = {sample.name, sample.doc_ids};
    return true;
  }
  std::optional<uint64_t> DocumentCount() const override { return std::nullopt; }
  std::optional<double> Progress() const override { return std::nullopt; }

 private:
  size_t next_ = 0;
};

class Routing : public ::testing::Test {
 protected:
  void Start(const Codec& codec = DefaultCodec()) {
    const ScratchDir folder;
    RoutedLists source;
    ASSERT_TRUE(BuildIndex(source, folder.Path("a.pdx"), {&codec, codec.parameter.standard}).ok());
    const auto open = [this](const std::string& name, std::optional<unsigned>) -> OpenedDevice {
      if (name == absent_) return absl::NotFoundError("no driver");
      return std::make_unique<FakeDevice>(name == "cuda" ? cuda_ : opencl_);
    };
    const auto seconds = [this](v1::Backend backend, uint32_t doc_ids) {
      return costs_.at(backend).first * 1e-6 + costs_.at(backend).second * 1e-9 * doc_ids;
    };
    processors_.emplace(*AllIsas().front(), 1, settings_, BackendHooks{open, seconds});
    index_ = *Index::Load(folder.Path("a.pdx"), processors_->decoder());
    router_ = std::make_unique<Router>(*index_, *processors_);
  }

  // Decodes the first `most` docIDs of every list, checks them, and returns where each list ran.
  absl::StatusOr<std::vector<v1::Backend>> Decode(v1::Backend wanted, uint32_t most = UINT32_MAX,
                                                  uint32_t block_threads = 0) {
    std::vector<DecodeJob> jobs;
    std::vector<DocId> expected;
    for (ListId id = 0; id < kLengths.size(); ++id) {
      const std::vector<DocId> doc_ids = ListOfLength(kLengths[id]).doc_ids;
      const uint32_t count = std::min<size_t>(doc_ids.size(), most);
      jobs.push_back({index_->list(id), 0, count, expected.size()});
      expected.insert(expected.end(), doc_ids.begin(), doc_ids.begin() + count);
    }
    std::vector<DocId> out(expected.size());
    std::vector<v1::Backend> ran(jobs.size());
    POSTINGD_RETURN_IF_ERROR(router_->Decode(wanted, jobs, out, ran, block_threads));
    EXPECT_TRUE(out == expected);
    return ran;
  }

  std::vector<v1::Backend> DecodeWhileSaturated() {
    const auto release = std::make_shared<std::latch>(1);
    processors_->workers().Post([release] { release->wait(); });
    std::vector<v1::Backend> ran = *Decode(kAuto);
    release->count_down();
    return ran;
  }

  v1::BackendInfo Info(v1::Backend backend) {
    v1::DescribeResponse response;
    response.add_indexes()->set_version(index_->version());
    processors_->Describe(response);
    return response.backends(backend - kCpu);
  }

  FakeHardware cuda_, opencl_;
  std::string absent_;
  BackendSettings settings_;
  // Microseconds a call and nanoseconds a docID. No device wins unless a test says so.
  std::map<v1::Backend, std::pair<double, double>> costs_ = {
      {kCpu, {0, 1}}, {kCuda, {20, 2}}, {kOpenCl, {20, 2}}};
  std::optional<Processors> processors_;
  std::unique_ptr<const Index> index_;
  std::unique_ptr<Router> router_;
};

TEST_F(Routing, CalibrationSplitsOneRequestOverAllThreeBackends) {
  costs_[kCuda] = {100, 0.1};
  costs_[kOpenCl] = {2, 0.5};
  Start();
  EXPECT_THAT(*Decode(kAuto), ElementsAre(kCpu, kCuda, kCpu, kOpenCl, kCpu, kOpenCl));
  EXPECT_EQ(cuda_.launches, 2);  // The list is longer than a lane.
  EXPECT_EQ(opencl_.launches, 1);
  EXPECT_EQ(Info(kCpu).doc_ids(), 703);
  EXPECT_EQ(Info(kCuda).doc_ids(), 300'000);
  EXPECT_EQ(Info(kOpenCl).doc_ids(), 90'000);
  EXPECT_EQ(Info(kOpenCl).shares(0).threshold(), 8192);
  EXPECT_EQ(Info(kOpenCl).shares(0).threshold_source(), v1::THRESHOLD_SOURCE_CALIBRATION);
  EXPECT_TRUE(router_->IsQuick(kAuto, 8191));
  EXPECT_FALSE(router_->IsQuick(kAuto, 8192));
  EXPECT_THAT(*Decode(kAuto, 1000), Each(kCpu));
}

TEST_F(Routing, ALosingGpuGetsOnlyTheLongListsThatSpill) {
  opencl_.info.kind = DeviceKind::kCpu;
  settings_.backends = {"cpu", "cuda", "opencl"};
  Start();
  EXPECT_THAT(*Decode(kAuto), Each(kCpu));
  EXPECT_EQ(cuda_.launches, 0);
  EXPECT_THAT(DecodeWhileSaturated(), ElementsAre(kCpu, kCuda, kCpu, kCpu, kCpu, kCuda));
  EXPECT_EQ(opencl_.launches, 0);
}

TEST_F(Routing, NothingSpillsToABusyGpu) {
  absent_ = "opencl";
  std::latch entered(1), release(1);
  std::once_flag first;
  cuda_.on_launch = [&](LaunchSize, uint32_t) {
    std::call_once(first, [&] {
      entered.count_down();
      release.wait();
    });
    return absl::OkStatus();
  };
  Start();
  const std::jthread other([&] { EXPECT_TRUE(Decode(kCuda, 10).ok()); });
  entered.wait();
  EXPECT_THAT(DecodeWhileSaturated(), Each(kCpu));
  release.count_down();
}

TEST_F(Routing, FlagsOverruleCalibrationAndSpill) {
  costs_[kCuda] = {0, 0.1};
  settings_.cuda.threshold = kNever;
  settings_.opencl.threshold = 100'000;
  Start();
  EXPECT_THAT(DecodeWhileSaturated(), ElementsAre(kCpu, kOpenCl, kCpu, kCpu, kCpu, kCpu));
  EXPECT_THAT(*Decode(kAuto, 1000), ElementsAre(kCpu, kOpenCl, kCpu, kCpu, kCpu, kCpu));
  EXPECT_THAT(*Decode(kCuda), Each(kCuda));
}

TEST_F(Routing, ADeviceThatIsNoGpuWaitsToBeNamed) {
  absent_ = "cuda";
  opencl_.info.kind = DeviceKind::kCpu;
  Start();
  EXPECT_THAT(DecodeWhileSaturated(), Each(kCpu));
  EXPECT_EQ(opencl_.prepares, 0);
  EXPECT_TRUE(router_->IsQuick(kAuto, 100'000));
  EXPECT_THAT(*Decode(kOpenCl), Each(kOpenCl));
  EXPECT_EQ(Info(kOpenCl).shares(0).lists(), 5);
}

TEST_F(Routing, ADeviceErrorIsRetriedOnTheCpuAndSetsTheDeviceAside) {
  settings_.cuda.threshold = 700;
  settings_.opencl.threshold = 100'000;
  cuda_.on_launch = [](LaunchSize, uint32_t) { return absl::InternalError("too hot"); };
  Start();
  for (int call = 0; call < 2; ++call) {
    EXPECT_THAT(*Decode(kAuto), ElementsAre(kCpu, kOpenCl, kCpu, kCpu, kCpu, kCpu));
  }
  EXPECT_EQ(cuda_.launches, 1);
  EXPECT_EQ(Info(kCuda).fallbacks(), 1);
  EXPECT_FALSE(Info(kCuda).available());
  EXPECT_THAT(MessageOf(Decode(kCuda).status()), HasSubstr("too hot"));
}

TEST_F(Routing, ANamedBackendNeverFallsBack) {
  absent_ = "opencl";
  cuda_.on_launch = [](LaunchSize, uint32_t) { return absl::InternalError("too hot"); };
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
  cuda_.on_launch = [&](LaunchSize, uint32_t threads) {
    launched_with = threads;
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
  std::unique_ptr<Router> old =
      std::exchange(router_, std::make_unique<Router>(*index_, *processors_));
  EXPECT_EQ((*Decode(kAuto))[1], kCpu);
  EXPECT_LE(Info(kCuda).resident_bytes(), settings_.device_memory);
  old.reset();
  while (*Decode(kAuto) != std::vector{kCpu, kCuda, kCpu, kCpu, kCpu, kCpu}) {
    ASSERT_LT(Info(kCpu).doc_ids(), 1e8) << "the longest list never arrived";
  }
  EXPECT_LE(Info(kCuda).resident_bytes(), settings_.device_memory);
  router_.reset();
  EXPECT_EQ(cuda_.allocated, 0);
}

TEST_F(Routing, TheStartFailsOnlyIfNoListedBackendWorks) {
  absent_ = "cuda";
  settings_.backends = {"cuda", "opencl"};
  Start();
  EXPECT_EQ(processors_->CheckRequested(), absl::OkStatus());
  EXPECT_THAT(*Decode(kAuto), ElementsAre(kOpenCl, kOpenCl, kOpenCl, kOpenCl, kCpu, kOpenCl));
  const auto absent = [](auto&&...) -> OpenedDevice { return absl::NotFoundError("no driver"); };
  const Processors none(*AllIsas().front(), 1, {.backends = {"cuda"}}, {absent});
  EXPECT_THAT(MessageOf(none.CheckRequested()), HasSubstr("no driver"));
}

}  // namespace
}  // namespace postingd::testing
