#include "server/routing/backend_set.h"

#include <spdlog/spdlog.h>

#include <algorithm>
#include <bit>
#include <cmath>

#include "common/status.h"
#include "common/text.h"
#include "kernels/codecs/registry.h"
#include "kernels/device/device_backend.h"
#include "kernels/device/device_codecs.h"
#include "proto/index_messages.h"

namespace postingd {
namespace {

// Long enough that changing threads costs a few percent.
constexpr std::chrono::microseconds kTimeSlice(300);

// A device that is no GPU runs on the host's cores, and may compile at a launch.
constexpr double kGpuTimeoutSeconds = 10, kOtherTimeoutSeconds = 120;

// Protobuf's strings must be UTF-8, and drivers promise nothing.
std::string CauseOf(const absl::Status& status) { return Printable(MessageOf(status)); }

absl::Status Unavailable(const std::string& name, const absl::Status& cause) {
  if (cause.ok()) return absl::OkStatus();
  return Error(absl::StatusCode::kFailedPrecondition, "the {} backend is unavailable: {}", name,
               CauseOf(cause));
}

absl::Status CheckThreads(const std::string& name, const DeviceInfo& info, uint32_t threads) {
  if (threads == 0 || (std::has_single_bit(threads) && threads >= info.min_block_threads &&
                       threads <= info.max_block_threads)) {
    return absl::OkStatus();
  }
  return InvalidArgument("{} cannot have {} threads a block; choose a power of two from {} to {}",
                         name, threads, info.min_block_threads, info.max_block_threads);
}

v1::DeviceKind KindOnTheWire(DeviceKind kind) {
  if (kind == DeviceKind::kCpu) return v1::DEVICE_KIND_CPU;
  if (kind == DeviceKind::kAccelerator) return v1::DEVICE_KIND_ACCELERATOR;
  return kind == DeviceKind::kGpu ? v1::DEVICE_KIND_GPU : v1::DEVICE_KIND_SIMULATOR;
}

v1::BackendInfo DescribeDevice(const NamedBackend& device, uint32_t block_threads) {
  v1::BackendInfo described;
  const absl::Status cause = device.backend->status();
  described.set_backend(device.id);
  described.set_available(cause.ok());
  described.set_unavailable_reason(CauseOf(cause));
  const DeviceInfo& info = device.backend->info();
  if (info.max_block_threads == 0) return described;  // There is no device.
  described.set_device(Printable(info.name));
  described.set_kind(KindOnTheWire(info.kind));
  for (const Codec* codec : AllCodecs()) {
    if (DeviceDecoderOf(codec->id)) described.add_codecs(std::string(codec->name));
  }
  described.set_block_threads(block_threads != 0 ? block_threads : info.default_block_threads);
  for (uint32_t count = info.min_block_threads; count <= info.max_block_threads; count *= 2) {
    described.add_block_threads_choices(count);
  }
  return described;
}

void AddCounters(const BackendCounters& counters, v1::BackendInfo& info) {
  info.set_resident_bytes(counters.resident_bytes);
  info.set_doc_ids(counters.doc_ids);
  info.set_unpinned_doc_ids(counters.unpinned_doc_ids);
  info.set_launches(counters.launches);
  info.set_fallbacks(counters.fallbacks);
  info.set_kernel_nanoseconds(counters.kernel_nanoseconds);
  info.set_transfer_nanoseconds(counters.transfer_nanoseconds);
}

}  // namespace

absl::Status NamedBackend::status() const { return Unavailable(name, backend->status()); }

absl::Status NamedBackend::CheckBlockThreads(uint32_t threads) const {
  return CheckThreads(name, backend->info(), threads);
}

BackendSet::BackendSet(const Isa& isa, unsigned threads, const BackendSettings& settings,
                       BackendHooks hooks)
    : settings_(settings), hooks_(std::move(hooks)), decoder_(isa), workers_(threads, kTimeSlice) {
  cpu_.backend = std::make_shared<CpuBackend>(decoder_, workers_, *cpu_.counters);
  for (NamedBackend& device : devices_) Open(device);
}

BackendSet::~BackendSet() {
  while (registered_routers_ > 0) std::this_thread::sleep_for(std::chrono::milliseconds(1));
}

bool BackendSet::IsListed(const std::string& name) const {
  return std::ranges::count(settings_.backends, name) > 0;
}

void BackendSet::Open(NamedBackend& device) const {
  const std::string& name = device.name;
  const DeviceSettings& own = device.id == v1::BACKEND_CUDA ? settings_.cuda : settings_.opencl;
  const bool wanted = settings_.backends.empty() || IsListed(name);
  const bool named = IsListed(name) || own.number || own.threshold.value_or(kNever) != kNever;
  absl::StatusOr<DeviceInfo> info =
      wanted ? hooks_.probe_device(name, own.number)
             : absl::FailedPreconditionError("the server's --backends leaves it out");
  // A GPU in exclusive-process mode refuses the probe's child process while this process holds it.
  // The earlier probe still describes it, and opening it here will show which process holds the
  // GPU.
  if (absl::IsUnavailable(info.status()) && device.backend &&
      device.backend->info().max_block_threads > 0) {
    info = device.backend->info();
  }
  if (info.ok()) {
    // What a failed predecessor holds will come free.
    if (device.backend) info->memory = std::max(info->memory, device.backend->info().memory);
    const absl::Status threads = CheckThreads(name, *info, settings_.block_threads);
    if (!threads.ok()) info = WithContext("--block-threads", threads);
  }
  if (info.ok()) {
    spdlog::info("backend {}: {}", name, Printable(info->name));
  } else if (wanted && (!device.backend || device.backend->status() != info.status())) {
    spdlog::log(named ? spdlog::level::warn : spdlog::level::info, "{}",
                MessageOf(Unavailable(name, info.status())));
  }

  const bool is_gpu = info.ok() && info->kind == DeviceKind::kGpu;
  device.eager = named || is_gpu;
  // The CPU takes only what it must when it is not in the list.
  const bool cpu_left_out = !settings_.backends.empty() && !IsListed("cpu");
  device.fixed_threshold = own.threshold || !cpu_left_out ? own.threshold : 1;
  const double default_timeout = is_gpu ? kGpuTimeoutSeconds : kOtherTimeoutSeconds;
  const DeviceOptions options = {
      .list_memory = settings_.device_memory,
      .pinned_memory = settings_.pinned_memory,
      .block_threads = settings_.block_threads,
      .batch_delay = std::chrono::microseconds(settings_.batch_delay_microseconds),
      .timeout = std::chrono::duration<double>(
          settings_.timeout_seconds > 0 ? settings_.timeout_seconds : default_timeout),
      .on_failure = [name](const absl::Status& cause) {
        spdlog::error("{}", MessageOf(Unavailable(name, cause)));
      }};
  device.backend =
      MakeDeviceBackend(std::move(info), std::bind_front(hooks_.open_device, name, own.number),
                        options, device.counters);
  // An empty load starts it, so that a failure shows before any index is read.
  if (device.eager) device.backend->Load({.size = 0}, nullptr).IgnoreError();
}

void BackendSet::RetryDevices() {
  for (size_t i = 0; i < kDevices; ++i) {
    NamedBackend device = devices()[i];
    if (device.backend->status().ok() || device.backend->hung()) continue;
    Open(device);
    const std::lock_guard lock(mutex_);
    std::swap(devices_[i], device);  // The old one goes outside the lock.
  }
}

std::array<NamedBackend, BackendSet::kDevices> BackendSet::devices() const {
  const std::lock_guard lock(mutex_);
  return devices_;
}

bool BackendSet::idle() const {
  const std::lock_guard lock(mutex_);
  return workers_.idle() && std::ranges::all_of(devices_, [](const NamedBackend& device) {
           return device.backend->backlog() == 0;
         });
}

bool BackendSet::some_device_hangs() const {
  return std::ranges::any_of(devices(),
                             [](const NamedBackend& device) { return device.backend->hung(); });
}

absl::Status BackendSet::CheckRequested() const {
  if (IsListed("cpu")) return absl::OkStatus();
  absl::Status first_error;
  for (const NamedBackend& device : devices()) {
    if (!IsListed(device.name)) continue;
    if (device.status().ok()) return absl::OkStatus();
    first_error.Update(device.status());
  }
  return first_error;
}

void BackendSet::Describe(v1::DescribeResponse& response) const {
  AddCounters(*cpu_.counters, *response.add_backends() = DescribeCpu(decoder_));
  for (const NamedBackend& device : devices()) {
    AddCounters(*device.counters,
                *response.add_backends() = DescribeDevice(device, settings_.block_threads));
  }
}

std::shared_ptr<void> BackendSet::RegisterRouter() {
  ++registered_routers_;
  return {nullptr, [this](void*) {
            NotifyMemoryFreed();
            --registered_routers_;
          }};
}

void BackendSet::OnDeviceMemoryFreed(std::function<void()> use_room) {
  const std::lock_guard lock(mutex_);
  wanting_room_.push_back(std::move(use_room));
}

void BackendSet::NotifyMemoryFreed() {
  const std::lock_guard lock(mutex_);
  for (auto& use_room : std::exchange(wanting_room_, {})) setup_thread_.Post(std::move(use_room));
}

Timing BackendSet::Time(const NamedBackend& named, const std::shared_ptr<const ResidentLists>& held,
                        const StoredList& list, uint32_t doc_ids, bool in_messages) {
  if (hooks_.timing) return hooks_.timing(named.id, doc_ids);
  const uint32_t task_doc_ids = in_messages ? settings_.chunk_bytes / sizeof(DocId) : doc_ids;
  const Timing now = TimeDecoding(*named.backend, held, list, doc_ids, task_doc_ids, workers_);
  spdlog::debug(
      "calibration: {} decodes {} docIDs{} in {:.0f} us, and takes {:.0f} us of the cores",
      named.name, doc_ids, in_messages ? " in messages" : "", now.delay * 1e6, now.host * 1e6);
  const std::lock_guard lock(mutex_);
  // A device's cost hardly depends on the codec, and at most doubles with the size.
  const bool on_cpu = named.id == v1::BACKEND_CPU;
  const auto key = [&](uint32_t size) {
    return std::tuple(named.id, on_cpu ? list.codec : CodecId::kAuto, size, in_messages);
  };
  Timing& best = best_timings_.try_emplace(key(doc_ids), now).first->second;
  best = {std::min(best.delay, now.delay), std::min(best.host, now.host)};
  if (const auto half = best_timings_.find(key(doc_ids / 2));
      !on_cpu && half != best_timings_.end()) {
    best = {std::min(best.delay, 2 * half->second.delay),
            std::min(best.host, 2 * half->second.host)};
  }
  return std::isinf(now.delay) ? now : best;
}

}  // namespace postingd
