#pragma once

#include <atomic>
#include <functional>

#include "kernels/device/dispatcher.h"
#include "postingd/v1/decoder.pb.h"
#include "server/routing/backend_settings.h"

namespace postingd {

using DeviceOpener =
    std::function<OpenedDevice(const std::string& name, std::optional<unsigned> number)>;

// One device backend of the process, whether it works or not. Safe to call from many threads.
class DeviceSlot {
 public:
  DeviceSlot(v1::Backend backend, std::string name, const DeviceSettings& own,
             const BackendSettings& settings, const DeviceOpener& open);

  v1::Backend backend() const { return backend_; }
  const std::string& name() const { return name_; }

  // Null if there is no device.
  Dispatcher* dispatcher() const { return dispatcher_.get(); }

  // OK, or an error that names the backend and gives the cause.
  absl::Status status() const;

  // Logs, the first time, that the device has been set aside.
  void LogIfFailed();

  // The rest need a device.

  bool is_gpu() const { return dispatcher_->device().info().kind == DeviceKind::kGpu; }

  // Whether indexes go to the device when they load. A device that is no GPU would slow every start
  // and never win, so unless a flag names it, it waits for a call that does.
  bool eager() const { return named_ || is_gpu(); }

  // Set if flags leave nothing to calibrate.
  std::optional<uint64_t> fixed_threshold() const { return fixed_threshold_; }

  uint32_t block_threads() const { return block_threads_; }
  absl::Status CheckBlockThreads(uint32_t threads) const;

  void CountDocIds(uint64_t doc_ids) { doc_ids_ += doc_ids; }
  void CountFallback() { ++fallbacks_; }

  // Needs no device.
  void Describe(v1::BackendInfo& info) const;

 private:
  absl::Status Open(const DeviceSettings& own, const BackendSettings& settings,
                    const DeviceOpener& open);
  absl::Status Cause() const { return dispatcher_ ? dispatcher_->status() : open_error_; }

  const v1::Backend backend_;
  const std::string name_;
  bool named_ = false;
  std::optional<uint64_t> fixed_threshold_;
  uint32_t block_threads_ = 0;
  std::vector<uint32_t> block_threads_choices_;
  std::unique_ptr<Dispatcher> dispatcher_;
  absl::Status open_error_;
  std::atomic<uint64_t> doc_ids_ = 0, fallbacks_ = 0;
  std::atomic<bool> failure_logged_ = false;
};

}  // namespace postingd
