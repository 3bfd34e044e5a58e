// What a device module gives the daemon. All else about devices is shared: see dispatcher.h.
#pragma once

#include <chrono>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "kernels/device/device_tile.h"
#include "kernels/doc_id.h"

namespace postingd {

enum class DeviceKind { kCpu, kGpu, kSimulator };

struct DeviceInfo {
  std::string name;
  DeviceKind kind;
  uint64_t memory;          // The bytes that lists may take...
  uint64_t largest_buffer;  // ...and in one piece.
  // A block has a power of two of threads.
  uint32_t fewest_block_threads, usual_block_threads, most_block_threads;
  bool runs_lanes_at_once = true;
};

// Device memory that holds stored lists.
class DeviceBuffer {
 public:
  virtual ~DeviceBuffer() = default;

  // Returns once every lane can see the bytes.
  virtual absl::Status Write(uint64_t offset, std::span<const uint8_t> bytes) = 0;
};

// How much one launch holds, or can hold.
struct LaunchSize {
  uint32_t tiles = 0;
  uint32_t doc_ids = 0;
};

struct LaunchTimes {
  std::chrono::nanoseconds kernel, transfer;
};

// A stream of the device, with the pinned and device memory for one launch. Lanes run at the same
// time as each other. Not thread-safe.
class DeviceLane {
 public:
  virtual ~DeviceLane() = default;

  virtual DeviceTile* tiles() = 0;
  virtual const DocId* doc_ids() const = 0;

  // Decodes the first of tiles(), whose bytes are in `lists`, into doc_ids(), and waits for that.
  virtual absl::StatusOr<LaunchTimes> Run(const DeviceBuffer& lists, LaunchSize size,
                                          uint32_t block_threads) = 0;
};

// Safe to call from many threads. It must outlive its buffers and lanes. Wherever memory runs out,
// the error is RESOURCE_EXHAUSTED.
class Device {
 public:
  virtual ~Device() = default;

  virtual const DeviceInfo& info() const = 0;

  // Does the slow part of starting, such as compiling. Call it once, before the functions below.
  virtual absl::Status Prepare() = 0;

  virtual absl::StatusOr<std::unique_ptr<DeviceBuffer>> Allocate(uint64_t bytes) = 0;
  virtual absl::StatusOr<std::unique_ptr<DeviceLane>> OpenLane(LaunchSize capacity) = 0;
};

using OpenedDevice = absl::StatusOr<std::unique_ptr<Device>>;

// A module exports one of these, as `kPostingdModule`.
struct DeviceModule {
  const char* version;  // Of postingd. The rest has a meaning only within one version.

  // Devices are numbered from 0. Without a number, the module takes its best.
  OpenedDevice (*open)(std::optional<unsigned> number);
};

// A simulator says so in its name.
inline DeviceKind KindOf(const std::string& name, DeviceKind claimed) {
  const bool simulator = name.find("simulator") != name.npos || name.find("Simulator") != name.npos;
  return simulator ? DeviceKind::kSimulator : claimed;
}

}  // namespace postingd
