// What must hold for every codec on every device. The CPU decoders are held to the same lists in
// codec_property_test.cc.
#include <gtest/gtest.h>

#include <cstdlib>
#include <map>
#include <random>
#include <thread>

#include "kernels/codecs/forms.h"
#include "kernels/codecs/registry.h"
#include "kernels/device/device_backend.h"
#include "kernels/device/device_codecs.h"
#include "kernels/device/modules.h"
#include "kernels/verifier.h"
#include "tests/kernels/device/encoded_lists.h"
#include "tests/kernels/device/submitted_task.h"
#include "tests/support/sample_lists.h"

namespace postingd::testing {
namespace {

using DevicePairing = std::pair<std::string, const Codec*>;

std::vector<DevicePairing> DevicePairings() {
  std::vector<DevicePairing> pairings;
  for (const char* device : {"cuda", "opencl"}) {
    for (const Codec* codec : AllCodecs()) {
      if (DeviceDecoderOf(codec->id)) pairings.emplace_back(device, codec);
    }
  }
  return pairings;
}

// Every nth sample list. POSTINGD_TEST_THINNING takes fewer still, for a slow checker.
std::vector<SampleList> Samples(size_t every) {
  if (const char* thinning = std::getenv("POSTINGD_TEST_THINNING")) every *= std::stoul(thinning);
  std::vector<SampleList> samples;
  for (size_t i = 0; i < SampleLists().size(); ++i) {
    const size_t length = SampleLists()[i].doc_ids.size();
    if (i < 6 || (i % every == 0 && (every == 1 || length < 5000))) {
      samples.push_back(SampleLists()[i]);
    }
  }
  return samples;
}

// Devices are slow to start, so the tests share them. They go when the last test has ended, which
// is before their drivers' exit handlers run.
class SharedDevices : public ::testing::Environment {
 public:
  void TearDown() override { backends_.clear(); }

  // Small streams make lists span launches, and the larger tasks overflow the pinned memory.
  Backend& Get(const std::string& name) {
    std::shared_ptr<Backend>& backend = backends_[name];
    if (backend) return *backend;
    const OpenedDevice device = OpenDevice(name, std::nullopt);
    if (device.ok()) std::printf("device: %s\n", (*device)->info().name.c_str());
    backend = MakeDeviceBackend(
        device.ok() ? absl::StatusOr<DeviceInfo>((*device)->info()) : device.status(),
        [name] { return OpenDevice(name, std::nullopt); },
        {.capacity = {.pieces = 50, .doc_ids = 10'000},
         .pinned_memory = 1 << 20,
         .timeout = std::chrono::hours(1)},
        std::make_shared<BackendCounters>());
    return *backend;
  }

 private:
  std::map<std::string, std::shared_ptr<Backend>> backends_;
};

SharedDevices* const shared_devices =
    static_cast<SharedDevices*>(::testing::AddGlobalTestEnvironment(new SharedDevices));

class DeviceProperty : public ::testing::TestWithParam<DevicePairing> {
 protected:
  void SetUp() override {
    if (info_.max_block_threads == 0) GTEST_SKIP() << backend_.status();
  }

  EncodedLists Encode(const std::vector<SampleList>& samples) const {
    EncodedLists lists;
    for (const SampleList& sample : samples) lists.Add(codec_, sample);
    return lists;
  }

  // Decodes the jobs in one task, with room for a docID between them.
  void Check(const std::shared_ptr<const ResidentLists>& held, const EncodedLists& lists,
             const std::vector<std::pair<size_t, DecodeJob>>& numbered, uint32_t threads) const {
    std::vector<DecodeJob> jobs;
    jobs.reserve(numbered.size());
    for (const auto& [number, job] : numbered) jobs.push_back(job);
    const SubmittedTask task(backend_, held, jobs, 1,
                             {.block_threads = threads, .timed = threads == 64});
    ASSERT_EQ(task.Wait(), absl::OkStatus());
    for (size_t i = 0; i < jobs.size(); ++i) {
      const SampleList& sample = lists.sample(numbered[i].first);
      const std::vector<DocId> expected(sample.doc_ids.begin() + jobs[i].begin,
                                        sample.doc_ids.begin() + jobs[i].end);
      ASSERT_EQ(task.DocIdsOf(i), expected) << sample.name << ", " << threads << " threads";
    }
    ASSERT_EQ(task.out().end()[-2], SubmittedTask::kUntouched);
  }

  // With the device's usual block, and with a warp if that is not one: each has its own kernel.
  std::vector<uint32_t> EachKernel() const {
    if (info_.default_block_threads < 32 && info_.max_block_threads >= 32) return {0, 32};
    return {0};
  }

  void CheckWholeLists(const EncodedLists& lists, const std::vector<uint32_t>& block_sizes) const {
    const auto held = backend_.Load(lists.table(), nullptr);
    ASSERT_EQ(held.status(), absl::OkStatus());
    std::vector<std::pair<size_t, DecodeJob>> jobs;
    jobs.reserve(lists.size());
    for (size_t i = 0; i < lists.size(); ++i) jobs.emplace_back(i, lists.WholeJob(i));
    for (const uint32_t threads : block_sizes) {
      std::ranges::shuffle(jobs, std::mt19937(threads));
      Check(*held, lists, jobs, threads);
    }
  }

  const Codec& codec_ = *GetParam().second;
  Backend& backend_ = shared_devices->Get(GetParam().first);
  const DeviceInfo& info_ = backend_.info();
};

TEST_P(DeviceProperty, ABatchOfEveryKindOfListRoundTrips) {
  CheckWholeLists(Encode(Samples(1)), EachKernel());
}

TEST_P(DeviceProperty, EveryBlockSizeGivesTheSameDocIds) {
  std::vector<uint32_t> sizes = {2, 32, 64, 256};
  std::erase_if(sizes, [&](uint32_t threads) {
    return threads < info_.min_block_threads || threads > info_.max_block_threads;
  });
  CheckWholeLists(Encode(Samples(7)), sizes);
}

TEST_P(DeviceProperty, RangesFromManyThreadsAreSlicesOfTheirLists) {
  const EncodedLists lists = Encode(Samples(5));
  const auto held = backend_.Load(lists.table(), nullptr).value();
  constexpr size_t kCallers = 4;
  std::vector<std::jthread> callers;
  callers.reserve(kCallers);
  for (size_t caller = 0; caller < kCallers; ++caller) {
    callers.emplace_back([&, caller] {
      std::mt19937 random(caller);
      for (size_t i = caller; i < lists.size(); i += kCallers) {
        DecodeJob job = lists.WholeJob(i);
        job.end = random() % (job.end + 1);
        job.begin = random() % (job.end + 1);
        for (const uint32_t threads : EachKernel()) Check(held, lists, {{i, job}}, threads);
      }
    });
  }
}

// No encoder writes these tiles, but a file may hold them.
TEST_P(DeviceProperty, DamageThatPassesTheVerifierDecodesAsOnTheCpu) {
  const ListDecoder decoder(*AllIsas().front());
  std::mt19937 random(11);
  EncodedLists damaged;
  for (auto [name, doc_ids] : Samples(3)) {
    doc_ids.resize(std::min<size_t>(doc_ids.size(), codec_.tile_size));
    Bytes clean;
    std::optional<StoredList> list =
        EncodeList(codec_, codec_.parameter.default_value, doc_ids, clean);
    if (!list || clean.empty()) continue;
    for (int trial = 0; trial < 6; ++trial) {
      Bytes bytes = clean;
      const size_t near_an_end = random() % std::min<size_t>(bytes.size(), 3);
      const size_t places[] = {near_an_end, bytes.size() - 1 - near_an_end,
                               random() % bytes.size()};
      bytes[places[trial % 3]] ^= trial < 3 ? 1 << random() % 8 : random() % 255 + 1;
      bytes.resize(bytes.size() + kInputPadding);
      list->data = bytes.data();
      if (VerifyList(decoder, *list, uint64_t{1} << 32).fault) continue;
      const DecodeJob job = {*list, 0, list->count, 0};
      decoder.Decode({&job, 1}, doc_ids);
      damaged.AddStored(*list, {name, doc_ids});
    }
  }
  ASSERT_GT(damaged.size(), 5);
  CheckWholeLists(damaged, EachKernel());
}

TEST_P(DeviceProperty, TheExtremesOfACodecsParameterRoundTrip) {
  EncodedLists lists;
  for (const SampleList& sample : Samples(codec_.parameter.name.empty() ? 100 : 5)) {
    lists.Add(codec_, sample, codec_.parameter.min);
    lists.Add(codec_, sample, codec_.parameter.max);
  }
  CheckWholeLists(lists, EachKernel());
}

// A file may give a codec smaller tiles than its encoder does.
TEST_P(DeviceProperty, SmallerTilesRoundTrip) {
  Codec smaller = codec_;
  smaller.tile_size = 64;
  EncodedLists lists;
  for (const SampleList& sample : Samples(23)) lists.Add(smaller, sample);
  CheckWholeLists(lists, EachKernel());
}

// Each lane then has many words of the upper array, some of them empty.
TEST_P(DeviceProperty, TheLongestUpperArraysRoundTrip) {
  EncodedLists lists;
  for (const uint32_t width : {0, 18}) {
    std::vector<DocId> doc_ids(kDeviceTileDocIds);
    for (uint32_t i = 0; i < doc_ids.size(); ++i) doc_ids[i] = (i < 100 ? i : 63 * i + 63) << width;
    Bytes bytes;
    EncodeEliasFano(doc_ids, 0, width, bytes);
    ASSERT_EQ(bytes.size(), 1 + 32 * width + kMaxBitArrayBytes);
    lists.AddStored(
        {bytes.data(), static_cast<uint32_t>(bytes.size()), kDeviceTileDocIds, CodecId::kEf, 8},
        {"longest", doc_ids});
  }
  CheckWholeLists(lists, EachKernel());
}

INSTANTIATE_TEST_SUITE_P(All, DeviceProperty, ::testing::ValuesIn(DevicePairings()),
                         [](const auto& info) {
                           return info.param.first + "_" + std::string(info.param.second->name);
                         });

}  // namespace
}  // namespace postingd::testing
