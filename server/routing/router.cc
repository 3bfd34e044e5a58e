// A router's work for each call. router_setup.cc has what it does for each index.
#include "server/routing/router.h"

#include <algorithm>
#include <chrono>

#include "common/status.h"
#include "server/routing/parallel_decode.h"

namespace postingd {
namespace {

uint64_t CountDocIds(std::span<const DecodeJob> jobs) {
  uint64_t doc_ids = 0;
  for (const DecodeJob& job : jobs) doc_ids += job.count();
  return doc_ids;
}

// One device's part in one message.
struct DeviceWork {
  DeviceRoute* route = nullptr;
  DeviceRoute::Rule rule;
  uint64_t doc_ids = 0;
  Dispatcher::Task task;
};

// Takes, from the jobs still on the CPU, those that the device's rule gives it.
void Claim(std::span<const DecodeJob> jobs, std::span<v1::Backend> ran, DeviceWork& work) {
  const v1::Backend device = work.route->slot().backend();
  const auto holdings = work.route->backend().holdings();
  for (size_t i = 0; i < jobs.size(); ++i) {
    const DecodeJob& job = jobs[i];
    if (ran[i] != v1::BACKEND_CPU || job.list.count < work.rule.shortest_list) continue;
    if (const std::optional<DeviceJob> placed = holdings->Place(job); placed && job.count() > 0) {
      work.task.jobs.push_back(*placed);
      work.doc_ids += job.count();
      ran[i] = device;
    }
  }
  if (work.doc_ids >= work.rule.fewest_doc_ids) return;
  work.task.jobs.clear();
  std::ranges::replace(ran, device, v1::BACKEND_CPU);
}

}  // namespace

DeviceRoute* Router::RouteTo(v1::Backend backend) const {
  for (const auto& route : routes_) {
    if (route->slot().backend() == backend) return route.get();
  }
  return nullptr;
}

absl::Status Router::CheckAvailable(v1::Backend wanted) const {
  for (const DeviceSlot& device : processors_.devices_) {
    if (device.backend() == wanted) return device.status();
  }
  return absl::OkStatus();
}

bool Router::IsQuick(v1::Backend wanted, uint64_t doc_ids) const {
  if (doc_ids >= kLeastParallelDocIds) return false;
  return wanted == v1::BACKEND_AUTO ? doc_ids < fewest_for_a_device_ : wanted == v1::BACKEND_CPU;
}

absl::Status Router::Decode(v1::Backend wanted, std::span<const DecodeJob> jobs,
                            std::span<DocId> out, std::span<v1::Backend> ran,
                            uint32_t block_threads) {
  if (wanted != v1::BACKEND_AUTO && wanted != v1::BACKEND_CPU) {
    POSTINGD_RETURN_IF_ERROR(CheckAvailable(wanted));
    DeviceRoute& route = *RouteTo(wanted);
    POSTINGD_RETURN_IF_ERROR(route.Decode(jobs, out, block_threads));
    route.slot().CountDocIds(CountDocIds(jobs));
    std::ranges::fill(ran, wanted);
    return absl::OkStatus();
  }
  if (block_threads != 0) {
    return InvalidArgument("block_threads is for a device; name one, or leave it out");
  }
  std::ranges::fill(ran, v1::BACKEND_CPU);
  if (wanted == v1::BACKEND_CPU || out.size() < fewest_for_a_device_) {
    DecodeOnCpu(jobs, out);
  } else {
    DecodeSplit(jobs, out, ran);
  }
  return absl::OkStatus();
}

void Router::DecodeOnCpu(std::span<const DecodeJob> jobs, std::span<DocId> out) {
  const auto start = std::chrono::steady_clock::now();
  DecodeInParallel(processors_.decoder(), processors_.workers(), jobs, out);
  const std::chrono::nanoseconds time = std::chrono::steady_clock::now() - start;
  processors_.cpu_nanoseconds_ += time.count();
  processors_.cpu_doc_ids_ += CountDocIds(jobs);
}

// The devices work while this thread does the CPU's share.
void Router::DecodeSplit(std::span<const DecodeJob> jobs, std::span<DocId> out,
                         std::span<v1::Backend> ran) {
  const bool saturated = processors_.workers().saturated();
  std::vector<std::pair<DeviceRoute::Rule, DeviceRoute*>> rules;
  for (const auto& route : routes_) {
    const Dispatcher& dispatcher = *route->slot().dispatcher();
    if (!dispatcher.status().ok()) continue;
    rules.emplace_back(route->RuleWhen(saturated && dispatcher.idle()), route.get());
  }
  std::ranges::stable_sort(rules, std::greater(),
                           [](const auto& rule) { return rule.first.shortest_list; });

  std::array<DeviceWork, Processors::kDevices> works;
  for (size_t i = 0; i < rules.size(); ++i) {
    DeviceWork& work = works[i];
    std::tie(work.rule, work.route) = rules[i];
    Claim(jobs, ran, work);
    work.task.out = out.data();
    work.task.block_threads = work.route->slot().block_threads();
    work.route->slot().dispatcher()->Submit(work.task);
  }
  DecodeShareOnCpu(v1::BACKEND_CPU, jobs, out, ran);
  for (DeviceWork& work : works) {
    if (work.route == nullptr || work.task.jobs.empty()) continue;
    DeviceSlot& slot = work.route->slot();
    if (slot.dispatcher()->Wait(work.task).ok()) {
      slot.CountDocIds(work.doc_ids);
      continue;
    }
    slot.LogIfFailed();
    slot.CountFallback();
    DecodeShareOnCpu(slot.backend(), jobs, out, ran);
  }
}

void Router::DecodeShareOnCpu(v1::Backend backend, std::span<const DecodeJob> jobs,
                              std::span<DocId> out, std::span<v1::Backend> ran) {
  for (size_t first = 0, end = 0; first < jobs.size(); first = end + 1) {
    for (end = first; end < jobs.size() && ran[end] == backend; ++end) ran[end] = v1::BACKEND_CPU;
    if (end == first) continue;
    DecodeOnCpu(jobs.subspan(first, end - first),
                end < jobs.size() ? out.first(jobs[end].out_offset) : out);
  }
}

}  // namespace postingd
