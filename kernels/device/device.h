// What a device module gives the daemon. All else about devices is shared: see device_backend.h.
#pragma once

#include <chrono>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "kernels/backend.h"
#include "kernels/device/device_piece.h"

namespace postingd {

// Device memory that holds stored lists.
class DeviceBuffer {
 public:
  virtual ~DeviceBuffer() = default;

  // Returns once every stream can see the bytes.
  virtual absl::Status Write(uint64_t offset, std::span<const uint8_t> bytes) = 0;
};

// Host memory that the device writes with no help from the host's processor.
class PinnedMemory {
 public:
  virtual ~PinnedMemory() = default;

  virtual DocId* data() const = 0;
};

struct StreamCapacity {
  uint32_t pieces, doc_ids;
};

// A stretch of a launch's output, and where the host wants it.
struct Transfer {
  uint32_t from, count;
  DocId* to;
};

struct Launch {
  const DeviceBuffer* lists = nullptr;
  uint32_t block_threads = 0;
  // Whether the output is the pinned memory itself, so that each transfer's docIDs are already in
  // their place. Otherwise it is the stream's own buffer.
  bool in_place = false;
  bool timed = false;
  uint32_t pieces = 0, tiles = 0;
  std::vector<Transfer> transfers;
};

struct LaunchTimes {
  std::chrono::nanoseconds kernel{}, transfer{};
};

// A stream of the device, with the memory for one launch. Streams run at the same time as each
// other. Not thread-safe.
class DeviceStream {
 public:
  // Waits for whatever a failed launch has left queued.
  virtual ~DeviceStream() = default;

  virtual DevicePiece* pieces() = 0;

  // Decodes the first of pieces(), and sleeps until the transfers are done. The times are 0 unless
  // the launch is timed.
  virtual absl::StatusOr<LaunchTimes> Run(const Launch& launch) = 0;
};

// Safe to call from many threads. What it makes may outlive it. Wherever memory runs out, the error
// is RESOURCE_EXHAUSTED.
class Device {
 public:
  virtual ~Device() = default;

  virtual const DeviceInfo& info() const = 0;

  // Does the slow part of starting, such as compiling for blocks of this size. Call it once, before
  // the functions below.
  virtual absl::Status Prepare(uint32_t block_threads) = 0;

  virtual absl::StatusOr<std::unique_ptr<DeviceBuffer>> Allocate(uint64_t bytes) = 0;
  virtual absl::StatusOr<std::unique_ptr<PinnedMemory>> Pin(uint64_t bytes) = 0;

  // `pinned` must outlive the stream.
  virtual absl::StatusOr<std::unique_ptr<DeviceStream>> OpenStream(StreamCapacity capacity,
                                                                   const PinnedMemory& pinned) = 0;
};

using OpenedDevice = absl::StatusOr<std::unique_ptr<Device>>;

// A module exports one of these, as `kPostingdDeviceModule`.
struct DeviceModule {
  const char* version;  // Of postingd. The rest has a meaning only within one version.

  // Devices are numbered from 0. Without a number, the module takes its best. The error is
  // UNAVAILABLE if another process has the device to itself.
  OpenedDevice (*open)(std::optional<unsigned> number);
};

// Four warps, so that a multiprocessor fills before it runs out of blocks.
inline constexpr uint32_t kDefaultGpuThreads = 4 * kWarpLanes;

// A simulator says so in its name.
inline DeviceKind KindOf(const std::string& name, DeviceKind claimed) {
  const bool simulator = name.find("simulator") != name.npos || name.find("Simulator") != name.npos;
  return simulator ? DeviceKind::kSimulator : claimed;
}

// The blocks that a launch needs if `tile_threads` of each decode a tile together.
inline uint32_t BlocksFor(const Launch& launch, uint32_t block_threads, uint32_t tile_threads) {
  const uint32_t tiles_a_block = block_threads / tile_threads * kTilesPerWarp;
  return (launch.tiles + tiles_a_block - 1) / tiles_a_block;
}

}  // namespace postingd
