#pragma once

#include <chrono>
#include <functional>
#include <memory>

#include "kernels/backend.h"
#include "kernels/device/device.h"

namespace postingd {

// Enough for every warp that a large GPU holds at once to have tiles.
inline constexpr uint32_t kLaunchDocIds = 1 << 22;

inline constexpr uint64_t kDefaultPinnedMemory = 128 << 20;

// Of the launches that no task wants timed, one in this many is, and stands for them all.
inline constexpr uint32_t kTimingSample = 32;

struct DeviceOptions {
  StreamCapacity capacity = {.pieces = 1 << 15, .doc_ids = kLaunchDocIds};  // It must hold a tile.
  uint64_t list_memory = UINT64_MAX;
  uint64_t pinned_memory = kDefaultPinnedMemory;
  uint32_t block_threads = 0;  // Within the device's limits. 0 means its usual number.
  // How long work may wait for more to share its launch. It waits only while the device is busy.
  std::chrono::microseconds batch_delay{100};
  std::chrono::duration<double> timeout{60};  // For any one step.
  // Told, once, why the device was set aside.
  std::function<void(const absl::Status&)> on_failure = [](const absl::Status&) {};
};

// A backend that runs the tasks of all calls and indexes on one device, in shared launches. It
// calls `open` at the first Load. Its first error or hang sets it aside, and ends every task.
// Whoever drops the last reference waits for the device, unless that has hung.
//
// If `info` is an error, so is the backend's status from the start.
std::shared_ptr<Backend> MakeDeviceBackend(absl::StatusOr<DeviceInfo> info,
                                           std::function<OpenedDevice()> open,
                                           DeviceOptions options,
                                           std::shared_ptr<BackendCounters> counters);

}  // namespace postingd
