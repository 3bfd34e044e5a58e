#include "server/routing/device_slot.h"

#include <spdlog/spdlog.h>

#include <algorithm>

#include "common/status.h"
#include "common/text.h"
#include "kernels/codecs/registry.h"
#include "kernels/device/device_codecs.h"

namespace postingd {
namespace {

v1::DeviceKind KindOnTheWire(DeviceKind kind) {
  if (kind == DeviceKind::kCpu) return v1::DEVICE_KIND_CPU;
  return kind == DeviceKind::kGpu ? v1::DEVICE_KIND_GPU : v1::DEVICE_KIND_SIMULATOR;
}

// Protobuf's strings must be UTF-8, and drivers promise nothing.
std::string CauseOf(const absl::Status& status) { return Printable(MessageOf(status)); }

}  // namespace

DeviceSlot::DeviceSlot(v1::Backend backend, std::string name, const DeviceSettings& own,
                       const BackendSettings& settings, const DeviceOpener& open)
    : backend_(backend), name_(std::move(name)), fixed_threshold_(own.threshold) {
  const auto listed = [&](std::string_view word) {
    return std::ranges::count(settings.backends, word) > 0;
  };
  if (!settings.backends.empty() && !listed(name_)) {
    open_error_ = absl::FailedPreconditionError("the server's --backends leaves it out");
    return;
  }
  named_ = listed(name_) || own.number || own.threshold.value_or(kNever) != kNever;
  // The CPU takes only what it must when it is not in the list.
  if (!own.threshold && !settings.backends.empty() && !listed("cpu")) fixed_threshold_ = 1;
  open_error_ = Open(own, settings, open);
  if (open_error_.ok()) {
    spdlog::info("backend {}: {}", name_, Printable(dispatcher_->device().info().name));
    if (eager() && !dispatcher_->Start().ok()) LogIfFailed();
  } else {
    spdlog::log(named_ ? spdlog::level::warn : spdlog::level::info, "{}", MessageOf(status()));
  }
}

absl::Status DeviceSlot::Open(const DeviceSettings& own, const BackendSettings& settings,
                              const DeviceOpener& open) {
  POSTINGD_ASSIGN_OR_RETURN(std::unique_ptr<Device> device, open(name_, own.number));
  const DeviceInfo& info = device->info();
  for (uint32_t count = info.fewest_block_threads; count <= info.most_block_threads; count *= 2) {
    block_threads_choices_.push_back(count);
  }
  block_threads_ = settings.block_threads != 0 ? settings.block_threads : info.usual_block_threads;
  POSTINGD_RETURN_IF_ERROR(WithContext("--block-threads", CheckBlockThreads(block_threads_)));
  dispatcher_ = std::make_unique<Dispatcher>(
      std::move(device),
      DispatchSettings{.batch_delay = std::chrono::microseconds(settings.batch_delay_microseconds),
                       .memory = settings.device_memory});
  return absl::OkStatus();
}

absl::Status DeviceSlot::status() const {
  const absl::Status cause = Cause();
  if (cause.ok()) return absl::OkStatus();
  return Error(absl::StatusCode::kFailedPrecondition, "the {} backend is unavailable: {}", name_,
               CauseOf(cause));
}

void DeviceSlot::LogIfFailed() {
  const absl::Status now = status();
  if (!now.ok() && !failure_logged_.exchange(true)) spdlog::error("{}", MessageOf(now));
}

absl::Status DeviceSlot::CheckBlockThreads(uint32_t threads) const {
  if (std::ranges::count(block_threads_choices_, threads) > 0) return absl::OkStatus();
  return InvalidArgument("{} cannot have {} threads a block; choose a power of two from {} to {}",
                         name_, threads, block_threads_choices_.front(),
                         block_threads_choices_.back());
}

void DeviceSlot::Describe(v1::BackendInfo& info) const {
  const absl::Status cause = Cause();
  info.set_backend(backend_);
  info.set_available(cause.ok());
  info.set_unavailable_reason(CauseOf(cause));
  if (!dispatcher_) return;
  info.set_device(Printable(dispatcher_->device().info().name));
  info.set_kind(KindOnTheWire(dispatcher_->device().info().kind));
  for (const Codec* codec : AllCodecs()) {
    if (DeviceDecoderOf(codec->id)) info.add_codecs(std::string(codec->name));
  }
  info.set_block_threads(block_threads_);
  for (const uint32_t threads : block_threads_choices_) info.add_block_threads_choices(threads);
  const Dispatcher::Counters& counters = dispatcher_->counters();
  info.set_resident_bytes(counters.resident_bytes);
  info.set_doc_ids(doc_ids_);
  info.set_launches(counters.launches);
  info.set_fallbacks(fallbacks_);
  info.set_kernel_nanoseconds(counters.kernel_nanoseconds);
  info.set_transfer_nanoseconds(counters.transfer_nanoseconds);
}

}  // namespace postingd
