// A router's work for each call. router_setup.cc has what it does for each index.
#include "server/routing/router.h"

#include <algorithm>

#include "common/status.h"
#include "kernels/device/device_backend.h"
#include "server/routing/shares.h"

namespace postingd {
namespace {

// One step's shares, while they run.
struct SharedStep {
  Route route;
  std::vector<Share> shares;
  std::vector<absl::Status> outcomes;
  std::atomic<size_t> unfinished;
  std::function<void(SharedStep&)> finish;
};

// Returns the length of the shortest list that is worth sending to a device. Queued work delays a
// new list, so the length grows with the backlog. The lower thresholds, which are there to free the
// cores, apply only while the backlog is at most one launch.
uint64_t MinLengthWorthSending(const Thresholds& thresholds, uint64_t backlog,
                               const Router::RoutingInputs& inputs) {
  const uint64_t to_shorten = std::max(thresholds.idle, 4 * backlog);
  if (backlog > kLaunchDocIds) return to_shorten;
  const uint64_t to_stream = inputs.streamed ? thresholds.streamed : kNever;
  const uint64_t min_length = std::min(to_shorten, to_stream);
  return thresholds.busy < min_length && inputs.cores_are_busy() ? thresholds.busy : min_length;
}

absl::Status ExplainFailure(const NamedBackend& device, const absl::Status& outcome) {
  if (outcome.ok() || absl::IsCancelled(outcome)) return outcome;
  POSTINGD_RETURN_IF_ERROR(device.status());
  return WithContext(fmt::format("the {} backend cannot decode this", device.name), outcome);
}

}  // namespace

const Router::Device* Router::Find(v1::Backend id) const {
  const auto found =
      std::ranges::find(devices_, id, [](const Device& one) { return one.named.id; });
  return found == devices_.end() ? nullptr : &*found;
}

absl::Status Router::Check(v1::Backend wanted, uint32_t block_threads) const {
  if (const Device* device = Find(wanted)) {
    POSTINGD_RETURN_IF_ERROR(device->named.status());
    return device->named.CheckBlockThreads(block_threads);
  }
  if (block_threads == 0) return absl::OkStatus();
  return InvalidArgument("block_threads is for a device; name one, or leave it out");
}

Route Router::Choose(const RoutingInputs& inputs) const {
  Route route;
  if (const Device* device = Find(inputs.wanted)) {
    const std::lock_guard lock(mutex_);
    route.options.push_back({&device->named, device->held, 0, 0, Backend::Memory::kAny});
    route.named = true;
    route.block_threads = inputs.block_threads;
    return route;
  }
  if (inputs.wanted == v1::BACKEND_CPU || inputs.max_doc_ids < min_device_doc_ids_) {
    return route;
  }
  const std::lock_guard lock(mutex_);
  for (const auto& [named, held, thresholds] : devices_) {
    if (!held || !named.backend->status().ok()) continue;
    if (const std::optional<uint64_t> fixed = named.fixed_threshold) {
      if (*fixed == kNever) continue;
      route.options.push_back(
          {&named, held, *fixed, std::min(*fixed, kMaxTinyShareDocIds), Backend::Memory::kAny});
    } else if (const uint64_t shortest =
                   MinLengthWorthSending(thresholds, named.backend->backlog(), inputs);
               shortest != kNever) {
      route.options.push_back({&named, held, shortest, shortest, Backend::Memory::kPinned});
    }
  }
  std::ranges::sort(route.options, std::greater(), &Route::DeviceOption::min_list_length);
  return route;
}

void Router::Decode(const Route& route, DecodeWork& work, Done done) {
  if (route.options.empty()) return DecodeOnCpu(work, std::move(done));
  if (!route.named || route.options[0].held) return DecodeInShares(route, work, std::move(done));

  backends_.setup_thread().Post([this, route, &work, done = std::move(done)] {
    const NamedBackend& device = *route.options[0].device;
    Load(device.id);
    const Route loaded = Choose({.wanted = device.id, .block_threads = route.block_threads});
    if (loaded.options[0].held) return DecodeInShares(loaded, work, done);
    backends_.workers().Post([done, failure = device.status()] { done(failure); });
  });
}

void Router::DecodeOnCpu(DecodeWork& work, Done done) {
  const NamedBackend& cpu = backends_.cpu();
  work.ran.assign(work.jobs.size(), cpu.id);
  work.stretches.assign({{0, work.out.data(), nullptr}});
  cpu.counters->doc_ids += CountDocIds(work.jobs);
  cpu.backend->Submit(
      {.jobs = work.jobs, .out = work.out, .cancelled = work.cancelled, .done = std::move(done)});
}

void Router::DecodeInShares(const Route& route, DecodeWork& work, Done done) {
  const auto step = std::make_shared<SharedStep>();
  step->route = route;
  step->shares = DivideIntoShares(step->route, work);
  if (step->shares.empty()) return done(absl::OkStatus());
  if (step->shares[0].option == nullptr) {
    return route.named ? done(absl::ResourceExhaustedError("the server is out of memory"))
                       : DecodeOnCpu(work, std::move(done));
  }
  step->outcomes.resize(step->shares.size());
  step->unfinished = step->shares.size();
  step->finish = [this, &work, done = std::move(done)](SharedStep& ended) {
    const auto backend_of = [&](const Share& share) -> const NamedBackend& {
      return share.option != nullptr ? *share.option->device : backends_.cpu();
    };
    absl::Status outcome;
    for (size_t i = 0; i < ended.shares.size(); ++i) {
      const NamedBackend& backend = backend_of(ended.shares[i]);
      const absl::Status own = ExplainFailure(backend, ended.outcomes[i]);
      if (!own.ok() && !absl::IsCancelled(own) && !ended.route.named) ++backend.counters->fallbacks;
      outcome.Update(own);
    }
    if (outcome.ok()) {
      for (const Share& share : ended.shares) backend_of(share).counters->doc_ids += share.doc_ids;
    }
    // A failure is rare, so the CPU simply does the whole step again.
    const bool falls_back = !outcome.ok() && !absl::IsCancelled(outcome) && !ended.route.named;
    ended.shares.clear();
    ended.route = {};
    falls_back ? DecodeOnCpu(work, done) : done(outcome);
  };

  for (size_t i = 0, count = step->shares.size(); i < count; ++i) {
    const Share& share = step->shares[i];
    const Route::DeviceOption* option = share.option;
    const auto share_done = [step, i, &workers = backends_.workers()](absl::Status outcome) {
      step->outcomes[i] = std::move(outcome);
      if (--step->unfinished == 0) workers.Post([step] { std::exchange(step->finish, {})(*step); });
    };
    (option != nullptr ? *option->device : backends_.cpu())
        .backend->Submit({share.jobs, share.out, share.memory, option ? option->held : nullptr,
                          route.block_threads, route.named, work.cancelled, share_done});
  }
}

}  // namespace postingd
