// What a device costs the host, and what calibration makes of it, with fake devices and this
// machine's own clock. It says nothing of any GPU's speed.
#include <spdlog/cfg/env.h>
#include <spdlog/spdlog.h>

#include <future>

#include "kernels/cpu/choose_isa.h"
#include "kernels/device/device_backend.h"
#include "server/routing/router.h"
#include "tests/bench/race.h"
#include "tests/server/routing/fake_backends.h"

namespace postingd::bench {
namespace {

constexpr uint32_t kMinListLength = 16384;
constexpr uint32_t kMessageDocIds = (512 << 10) / sizeof(DocId);

// The full tiles of the long lists, in steps of at most `doc_ids` and `lists`.
std::vector<std::vector<DecodeJob>> Steps(const Index& index, uint32_t doc_ids, size_t lists) {
  std::vector<std::vector<DecodeJob>> steps(1);
  uint32_t used = 0;
  for (ListId id = 0; id < index.list_count(); ++id) {
    const StoredList list = index.list(id);
    const uint32_t end =
        list.count < kMinListLength ? 0 : list.count - list.count % list.tile_size();
    for (uint32_t begin = 0; begin < end;) {
      if (used == doc_ids || steps.back().size() == lists) {
        steps.emplace_back();
        used = 0;
      }
      const uint32_t count = std::min(end - begin, doc_ids - used);
      steps.back().push_back({list, begin, begin + count, used});
      begin += count;
      used += count;
    }
  }
  return steps;
}

// The whole process's processor time, as a mean of several passes.
double HostSeconds(Router& router, const std::vector<std::vector<DecodeJob>>& steps,
                   std::span<DocId> out) {
  constexpr int kPasses = 20;
  const double before = ProcessSeconds();
  for (int pass = 0; pass < kPasses; ++pass) {
    for (const std::vector<DecodeJob>& jobs : steps) {
      DecodeWork work = {jobs, out.first(jobs.back().out_offset + jobs.back().count())};
      const auto outcome = std::make_shared<std::promise<bool>>();
      router.Decode(router.Choose({}), work,
                    [outcome](const absl::Status& status) { outcome->set_value(status.ok()); });
      Require(outcome->get_future().get(), "a step failed");
    }
  }
  return (ProcessSeconds() - before) / kPasses;
}

void CompareHostTimes(const std::shared_ptr<const Index>& index, const Isa& isa) {
  testing::FakeBackends fakes;
  fakes.cuda.decodes = false;
  BackendSet cpu(isa, 1, {.backends = {"cpu"}}),
      device(isa, 1, {.backends = {"cuda"}}, fakes.Hooks());
  const auto on_cpu = Router::Create(index, cpu), on_device = Router::Create(index, device);
  std::vector<DocId> out(kLaunchDocIds);
  fmt::print("microseconds of the host's time, for the full tiles of lists of {} or more\n",
             kMinListLength);
  fmt::print("{:<16}{:>10}{:>32}{:>8}\n", "", "the CPU", "a device that does no work", "ratio");
  for (const bool stream : {true, false}) {
    const auto cpu_steps =
        Steps(*index, stream ? kMessageDocIds : kLaunchDocIds, stream ? SIZE_MAX : 1);
    const auto device_steps = Steps(*index, kLaunchDocIds, stream ? SIZE_MAX : 1);
    std::vector<std::array<double, 3>> rounds;
    for (int round = 0; round < 15; ++round) {
      const double decoding = HostSeconds(*on_cpu, cpu_steps, out);
      const double handing_over = HostSeconds(*on_device, device_steps, out);
      rounds.push_back({handing_over / decoding, decoding, handing_over});
    }
    std::ranges::sort(rounds);
    const auto [ratio, decoding, handing_over] = rounds[rounds.size() / 2];
    fmt::print("{:<16}{:>10.0f}{:>32.0f}{:>8.3f}\n", stream ? "one stream" : "a call a list",
               decoding * 1e6, handing_over * 1e6, ratio);
  }
}

void ShowThresholds(const std::shared_ptr<const Index>& index, const Isa& isa) {
  fmt::print("\nthresholds by this machine's clock; 0 is never\n{:<16}{:>10}{:>10}{:>10}\n", "",
             "idle", "busy", "stream");
  for (const auto& [name, delay] :
       {std::pair{"a PCIe 4 card", testing::kPcie4Card}, {"a slow device", testing::kSlowDevice}}) {
    testing::FakeBackends fakes;
    fakes.cuda.decodes = false;
    fakes.cuda.delay = delay;
    BackendSet backends(isa, UsableProcessors(), {.backends = {"cpu", "cuda"}}, fakes.Hooks());
    v1::DescribeResponse response;
    backends.Describe(response);
    Router::Create(index, backends)->Describe(response);
    const v1::DeviceShare& share = response.backends(1).shares(0);
    fmt::print("{:<16}{:>10}{:>10}{:>10}\n", name, share.threshold(), share.busy_threshold(),
               share.stream_threshold());
  }
}

}  // namespace
}  // namespace postingd::bench

// NOLINTNEXTLINE(bugprone-exception-escape): running out of memory may end a benchmark.
int main(int argc, char** argv) {
  using namespace postingd;
  bench::Require(argc == 2, "usage: device_bench INDEX.pdx");
  spdlog::set_level(spdlog::level::warn);
  spdlog::cfg::load_env_levels();  // SPDLOG_LEVEL=debug shows calibration's timings.
  const Isa& isa = *bench::Unwrap(ChooseIsa());
  const std::shared_ptr<const Index> index = bench::Unwrap(Index::Load(argv[1], ListDecoder(isa)));
  bench::CompareHostTimes(index, isa);
  bench::ShowThresholds(index, isa);
}
