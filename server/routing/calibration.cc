#include "server/routing/calibration.h"

#include <algorithm>
#include <chrono>
#include <cmath>
#include <future>

#include "kernels/device/device_backend.h"

namespace postingd {
namespace {

constexpr uint32_t kMinTimedLength = 1 << 10;

// The most that a device may take of the CPU's delay, or of its time on the cores, so that noise
// decides nothing.
constexpr double kClearlyShorter = 0.9;
constexpr double kClearlyCheaper = 0.75;

// To free the cores, a call may wait twice as long as one core would take, and for a few threads to
// wake. Behind busy cores it would have waited about that long anyway.
double TolerableDelay(const Timing& cpu) { return 2 * cpu.host + 200e-6; }

// No CPU takes this long over a whole launch, so a device that does can be left out.
constexpr double kHopelessSeconds = 0.05;

constexpr Timing kImpossible = {INFINITY, INFINITY};

// `cost` gives a device's cost at a step, as a share of the most that it may have.
std::vector<uint64_t> ThresholdsBy(const std::vector<uint32_t>& lengths, size_t devices,
                                   const std::function<double(size_t device, size_t step)>& cost) {
  std::vector<uint64_t> thresholds(devices, kNever);
  for (size_t step = lengths.size(), above = devices; step-- > 0;) {
    size_t winner = devices;
    double to_beat = 1;
    for (size_t device = 0; device < devices; ++device) {
      if (cost(device, step) >= to_beat) continue;
      to_beat = cost(device, step);
      winner = device;
    }
    if (winner == devices) break;
    // A device that wins again below another's lengths leaves them to that one.
    if (thresholds[winner] != kNever) winner = above;
    thresholds[winner] = lengths[step];
    above = winner;
  }
  return thresholds;
}

// Returns whether the task succeeded.
bool RunToEnd(Backend& backend, DecodeTask task, WorkerPool& workers) {
  const auto promise = std::make_shared<std::promise<bool>>();
  task.done = [&workers, promise, on_device = task.memory != nullptr](const absl::Status& status) {
    const auto tell = [promise, ok = status.ok()] { promise->set_value(ok); };
    on_device ? workers.Post(tell) : tell();
  };
  backend.Submit(std::move(task));
  return promise->get_future().get();
}

}  // namespace

std::vector<Thresholds> Calibrate(uint32_t longest, const DecodeTimer& cpu,
                                  const DecodeTimer& streaming_cpu,
                                  const std::vector<DecodeTimer>& devices) {
  std::vector<uint32_t> lengths;
  std::vector<Timing> called, streamed;
  std::vector<std::vector<Timing>> timings(devices.size());
  for (uint32_t length = kMinTimedLength; length <= std::min(longest, kLaunchDocIds); length *= 2) {
    lengths.push_back(length);
    called.push_back(cpu(length));
    streamed.push_back(streaming_cpu(length));
    for (size_t i = 0; i < devices.size(); ++i) {
      const bool hopeless = !timings[i].empty() && timings[i].back().delay >= kHopelessSeconds;
      timings[i].push_back(hopeless ? kImpossible : devices[i](length));
    }
  }

  const auto delay = [&](size_t device, size_t step) {
    return timings[device][step].delay / (kClearlyShorter * called[step].delay);
  };
  const auto host_time_against = [&](const std::vector<Timing>& rival) {
    return [&](size_t device, size_t step) {
      const Timing& own = timings[device][step];
      if (own.delay > TolerableDelay(rival[step])) return double{INFINITY};
      return own.host / (kClearlyCheaper * rival[step].host);
    };
  };
  const std::vector<uint64_t> idle = ThresholdsBy(lengths, devices.size(), delay);
  const auto busy = ThresholdsBy(lengths, devices.size(), host_time_against(called));
  const auto stream = ThresholdsBy(lengths, devices.size(), host_time_against(streamed));
  std::vector<Thresholds> thresholds(devices.size());
  for (size_t i = 0; i < devices.size(); ++i) {
    thresholds[i] = {idle[i], std::min(idle[i], busy[i]), std::min(idle[i], stream[i])};
  }
  return thresholds;
}

// The host's time is the whole process's, so that a driver's threads count. The kernel charges a
// thread that is running on another core late, so that is a mean of several runs.
Timing TimeDecoding(Backend& backend, const std::shared_ptr<const ResidentLists>& held,
                    const StoredList& list, uint32_t doc_ids, uint32_t task_doc_ids,
                    WorkerPool& workers) {
  constexpr int kRounds = 3, kRunsPerRound = 4;
  if (doc_ids > list.count) return kImpossible;
  task_doc_ids = std::min(task_doc_ids, doc_ids);
  const std::shared_ptr<DocId> memory = backend.Allocate(task_doc_ids, Backend::Memory::kAny);
  std::vector<DocId> own(memory ? 0 : task_doc_ids);
  const std::span out(memory ? memory.get() : own.data(), task_doc_ids);
  const auto run = [&]() -> double {
    const auto start = std::chrono::steady_clock::now();
    for (uint32_t begin = 0; begin < doc_ids; begin += task_doc_ids) {
      const DecodeJob job = {list, begin, std::min(begin + task_doc_ids, doc_ids), 0};
      if (!RunToEnd(backend, {{&job, 1}, out, memory, held}, workers)) return INFINITY;
    }
    return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
  };

  // The first run warms caches and wakes the device.
  Timing best = {std::min(run(), run()), INFINITY};
  for (int round = 0; round < kRounds && best.delay < kHopelessSeconds; ++round) {
    const double before = ProcessSeconds();
    for (int i = 0; i < kRunsPerRound; ++i) best.delay = std::min(best.delay, run());
    best.host = std::min(best.host, (ProcessSeconds() - before) / kRunsPerRound);
  }
  return backend.status().ok() ? best : kImpossible;
}

}  // namespace postingd
