#pragma once

#include <chrono>
#include <functional>
#include <memory>

#include "kernels/backend.h"
#include "kernels/device/device.h"

namespace postingd {

// The default maximum of docIDs in a launch. It is enough to give tiles to every warp that a large
// GPU runs at once.
inline constexpr uint32_t kLaunchDocIds = 1 << 22;

inline constexpr uint64_t kDefaultPinnedMemory = 128 << 20;

// Among the launches that no task asks to have timed, one in this many is timed, and its times are
// multiplied by this number.
inline constexpr uint32_t kTimingSample = 32;

struct DeviceOptions {
  // The size of the largest launch. It must be at least one tile.
  StreamCapacity capacity = {.pieces = 1 << 15, .doc_ids = kLaunchDocIds};
  uint64_t list_memory = UINT64_MAX;
  uint64_t pinned_memory = kDefaultPinnedMemory;
  // The threads per block, within the device's limits. 0 means the device's default.
  uint32_t block_threads = 0;
  // How long a task may wait for other tasks to share its launch. A task waits only while the
  // device is busy.
  std::chrono::microseconds batch_delay{100};
  std::chrono::duration<double> timeout{60};  // The limit for any one call to the device's runtime.
  // Called once, with the cause, when the device fails and is set aside.
  std::function<void(const absl::Status&)> on_failure = [](const absl::Status&) {};
};

// Returns a backend that runs the tasks of all calls and indexes on one device, in shared launches.
// The first Load calls `open`. After the first error or hang, the backend fails every task and
// takes no more work. The thread that drops the last reference waits for the device, unless the
// device has hung.
//
// If `info` is an error, the backend's status() is that error from the start.
std::shared_ptr<Backend> MakeDeviceBackend(absl::StatusOr<DeviceInfo> info,
                                           std::function<OpenedDevice()> open,
                                           DeviceOptions options,
                                           std::shared_ptr<BackendCounters> counters);

}  // namespace postingd
