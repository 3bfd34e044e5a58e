// What must hold for every codec on every device. The CPU decoders are held to the same lists in
// codec_property_test.cc.
#include <gtest/gtest.h>

#include <cstdlib>
#include <map>
#include <random>
#include <thread>

#include "kernels/codecs/registry.h"
#include "kernels/device/device_backend.h"
#include "kernels/device/device_codecs.h"
#include "kernels/device/modules.h"
#include "kernels/verifier.h"
#include "tests/kernels/device/encoded_lists.h"
#include "tests/support/guarded_memory.h"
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

class DeviceProperty : public ::testing::TestWithParam<DevicePairing> {
 protected:
  // Devices are slow to start, so the tests share them. Small lanes make lists span launches.
  void SetUp() override {
    static std::map<std::string, std::unique_ptr<Dispatcher>> dispatchers;
    std::unique_ptr<Dispatcher>& shared = dispatchers[GetParam().first];
    if (!shared) {
      OpenedDevice device = OpenDevice(GetParam().first, std::nullopt);
      if (!device.ok()) GTEST_SKIP() << device.status();
      std::printf("device: %s\n", (*device)->info().name.c_str());
      shared = std::make_unique<Dispatcher>(
          *std::move(device), DispatchSettings{.capacity = {.tiles = 100, .doc_ids = 10'000}});
    }
    dispatcher_ = shared.get();
    usual_threads_ = dispatcher_->device().info().usual_block_threads;
  }

  EncodedLists Encode(const std::vector<SampleList>& samples) const {
    EncodedLists lists;
    for (const SampleList& sample : samples) lists.Add(codec_, sample);
    return lists;
  }

  // Decodes the jobs in one call, with a docID's room between them that must stay untouched.
  static void Check(DeviceBackend& backend, const EncodedLists& lists,
                    std::vector<std::pair<size_t, DecodeJob>> numbered, uint32_t threads) {
    std::vector<DecodeJob> jobs;
    size_t size = 0;
    for (auto& [number, job] : numbered) {
      job.out_offset = size;
      size += job.count() + 1;
      jobs.push_back(job);
    }
    GuardedOutput out(size);
    const DocId untouched = out.span().back();
    ASSERT_EQ(backend.Decode(jobs, out.span(), threads), absl::OkStatus());
    for (const auto& [number, job] : numbered) {
      const SampleList& sample = lists.sample(number);
      std::vector<DocId> expected(sample.doc_ids.begin() + job.begin,
                                  sample.doc_ids.begin() + job.end);
      expected.push_back(untouched);
      ASSERT_EQ(out.Slice(job.out_offset, expected.size()), expected)
          << sample.name << ", " << threads << " threads";
    }
    ASSERT_TRUE(out.GuardsIntact());
  }

  void CheckWholeLists(const EncodedLists& lists, uint32_t threads) const {
    DeviceBackend backend(*dispatcher_, lists.table(), threads);
    ASSERT_EQ(backend.Fill(), absl::OkStatus());
    std::vector<std::pair<size_t, DecodeJob>> jobs;
    jobs.reserve(lists.size());
    for (size_t i = 0; i < lists.size(); ++i) jobs.emplace_back(i, lists.WholeJob(i));
    std::ranges::shuffle(jobs, std::mt19937(threads));
    Check(backend, lists, jobs, threads);
  }

  const Codec& codec_ = *GetParam().second;
  Dispatcher* dispatcher_ = nullptr;
  uint32_t usual_threads_ = 0;
};

TEST_P(DeviceProperty, ABatchOfEveryKindOfListRoundTrips) {
  CheckWholeLists(Encode(Samples(1)), usual_threads_);
}

TEST_P(DeviceProperty, EveryBlockSizeGivesTheSameDocIds) {
  const EncodedLists lists = Encode(Samples(7));
  const DeviceInfo& info = dispatcher_->device().info();
  for (const uint32_t threads : {2, 32, 64, 128, 256}) {
    if (threads < info.fewest_block_threads || threads > info.most_block_threads) continue;
    CheckWholeLists(lists, threads);
  }
}

TEST_P(DeviceProperty, RangesFromManyThreadsAreSlicesOfTheirLists) {
  const EncodedLists lists = Encode(Samples(5));
  DeviceBackend backend(*dispatcher_, lists.table(), usual_threads_);
  ASSERT_EQ(backend.Fill(), absl::OkStatus());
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
        Check(backend, lists, {{i, job}}, usual_threads_);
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
    std::optional<StoredList> list = EncodeList(codec_, codec_.parameter.standard, doc_ids, clean);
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
  CheckWholeLists(damaged, std::min(32U, dispatcher_->device().info().most_block_threads));
}

TEST_P(DeviceProperty, TheExtremesOfACodecsParameterRoundTrip) {
  EncodedLists lists;
  for (const SampleList& sample : Samples(codec_.parameter.name.empty() ? 100 : 5)) {
    lists.Add(codec_, sample, codec_.parameter.least);
    lists.Add(codec_, sample, codec_.parameter.most);
  }
  CheckWholeLists(lists, usual_threads_);
}

INSTANTIATE_TEST_SUITE_P(All, DeviceProperty, ::testing::ValuesIn(DevicePairings()),
                         [](const auto& info) {
                           return info.param.first + "_" + std::string(info.param.second->name);
                         });

}  // namespace
}  // namespace postingd::testing
