// The interface that a device module implements for the daemon. The rest of the device code is
// shared by all modules: see device_backend.h.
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

  // Copies `bytes` into the buffer at `offset`, and returns once every stream can see them.
  virtual absl::Status Write(uint64_t offset, std::span<const uint8_t> bytes) = 0;
};

// Host memory that the device writes with no help from the host's processor.
class PinnedMemory {
 public:
  virtual ~PinnedMemory() = default;

  virtual DocId* data() const = 0;
};

// The maximum numbers of pieces and docIDs in one launch.
struct StreamCapacity {
  uint32_t pieces, doc_ids;
};

// A range of a launch's output, in docIDs, and the host address to which it is copied.
struct Transfer {
  uint32_t from, count;
  DocId* to;
};

// One run of the decoding kernel, and the transfers that bring its output to the host.
struct Launch {
  const DeviceBuffer* lists = nullptr;
  uint32_t block_threads = 0;
  // True if the kernel writes directly to the pinned memory, so that each transfer's docIDs are
  // already at their destination. Otherwise the kernel writes to the stream's own buffer.
  bool in_place = false;
  bool timed = false;
  uint32_t pieces = 0, tiles = 0;
  std::vector<Transfer> transfers;
};

struct LaunchTimes {
  std::chrono::nanoseconds kernel{}, transfer{};
};

// A queue of work on the device, with the memory for one launch. Different streams run
// concurrently. Not thread-safe.
class DeviceStream {
 public:
  // Waits for whatever a failed launch has left queued.
  virtual ~DeviceStream() = default;

  // Returns the array that the caller fills with the pieces of the next launch.
  virtual DevicePiece* pieces() = 0;

  // Decodes the first `launch.pieces` entries of pieces(), and sleeps until the transfers are done.
  // The returned times are 0 unless the launch is timed.
  virtual absl::StatusOr<LaunchTimes> Run(const Launch& launch) = 0;
};

// One opened device. Safe to call from many threads. The buffers, pinned memory and streams that it
// creates may outlive it. Every method reports a lack of memory as RESOURCE_EXHAUSTED.
class Device {
 public:
  virtual ~Device() = default;

  virtual const DeviceInfo& info() const = 0;

  // Does the slow part of starting, such as compiling the kernel for blocks of `block_threads`
  // threads. Must be called once, before the methods below.
  virtual absl::Status Prepare(uint32_t block_threads) = 0;

  virtual absl::StatusOr<std::unique_ptr<DeviceBuffer>> Allocate(uint64_t bytes) = 0;
  virtual absl::StatusOr<std::unique_ptr<PinnedMemory>> Pin(uint64_t bytes) = 0;

  // Returns a new stream for launches of up to `capacity`. `pinned` must outlive the stream.
  virtual absl::StatusOr<std::unique_ptr<DeviceStream>> OpenStream(StreamCapacity capacity,
                                                                   const PinnedMemory& pinned) = 0;
};

using OpenedDevice = absl::StatusOr<std::unique_ptr<Device>>;

// The entry point of a module, which exports it as `kPostingdDeviceModule`.
struct DeviceModule {
  // The version of postingd that the module was built for. The other fields are meaningful only to
  // that version.
  const char* version;

  // Opens device `number`, counted from 0, or the module's best device if there is no number.
  // Returns UNAVAILABLE if another process has exclusive use of the device.
  OpenedDevice (*open)(std::optional<unsigned> number);
};

// The default block has four warps, so that a multiprocessor fills with threads before it reaches
// its limit on blocks.
inline constexpr uint32_t kDefaultGpuThreads = 4 * kWarpLanes;

// Returns kSimulator if the device's name says that it is a simulator, and `claimed` otherwise.
inline DeviceKind KindOf(const std::string& name, DeviceKind claimed) {
  const bool simulator = name.find("simulator") != name.npos || name.find("Simulator") != name.npos;
  return simulator ? DeviceKind::kSimulator : claimed;
}

// Returns the number of blocks that `launch` needs if `tile_threads` threads decode each tile
// together.
inline uint32_t BlocksFor(const Launch& launch, uint32_t block_threads, uint32_t tile_threads) {
  const uint32_t tiles_a_block = block_threads / tile_threads * kTilesPerWarp;
  return (launch.tiles + tiles_a_block - 1) / tiles_a_block;
}

}  // namespace postingd
