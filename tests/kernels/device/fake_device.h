#pragma once

#include <atomic>
#include <functional>
#include <memory>

#include "kernels/codecs/registry.h"
#include "kernels/device/device.h"

namespace postingd::testing {

// What a test sets and sees of a FakeDevice. It must outlive the device.
struct FakeHardware {
  DeviceInfo info = {.name = "Fake GPU",
                     .kind = DeviceKind::kGpu,
                     .memory = 1 << 30,
                     .largest_buffer = 1 << 30,
                     .fewest_block_threads = 32,
                     .usual_block_threads = 64,
                     .most_block_threads = 256};
  uint64_t real_memory = UINT64_MAX;  // Allocations fail past this, whatever `info` says.
  absl::Status write_outcome;
  std::function<absl::Status(LaunchSize, uint32_t block_threads)> on_launch = [](auto, auto) {
    return absl::OkStatus();
  };

  std::atomic<uint64_t> allocated = 0;
  std::atomic<int> prepares = 0, allocations = 0, launches = 0;
};

// Decodes `auto` lists from its own copy of them, with the reference decoder.
class FakeDevice final : public Device {
 public:
  explicit FakeDevice(FakeHardware& hardware) : hardware_(hardware) {}

  const DeviceInfo& info() const override { return hardware_.info; }

  absl::Status Prepare() override {
    ++hardware_.prepares;
    return absl::OkStatus();
  }

  absl::StatusOr<std::unique_ptr<DeviceBuffer>> Allocate(uint64_t bytes) override {
    if (bytes > info().largest_buffer) return absl::InternalError("too large a buffer");
    if (hardware_.allocated + bytes > hardware_.real_memory) {
      return absl::ResourceExhaustedError("out of memory");
    }
    ++hardware_.allocations;
    return std::make_unique<Buffer>(hardware_, bytes);
  }

  absl::StatusOr<std::unique_ptr<DeviceLane>> OpenLane(LaunchSize capacity) override {
    return std::make_unique<Lane>(hardware_, capacity);
  }

 private:
  struct Buffer final : DeviceBuffer {
    Buffer(FakeHardware& owner, uint64_t size) : hardware(owner), bytes(size) {
      hardware.allocated += size;
    }
    ~Buffer() override { hardware.allocated -= bytes.size(); }

    absl::Status Write(uint64_t offset, std::span<const uint8_t> from) override {
      if (offset + from.size() > bytes.size()) return absl::InternalError("out of bounds");
      std::ranges::copy(from, bytes.data() + offset);
      return hardware.write_outcome;
    }

    FakeHardware& hardware;
    Bytes bytes;
  };

  struct Lane final : DeviceLane {
    Lane(FakeHardware& owner, LaunchSize capacity)
        : hardware(owner), jobs(capacity.tiles), out(capacity.doc_ids) {}

    DeviceTile* tiles() override { return jobs.data(); }
    const DocId* doc_ids() const override { return out.data(); }

    absl::StatusOr<LaunchTimes> Run(const DeviceBuffer& lists, LaunchSize size,
                                    uint32_t block_threads) override {
      ++hardware.launches;
      if (absl::Status status = hardware.on_launch(size, block_threads); !status.ok())
        return status;
      for (const DeviceTile& job : std::span(jobs).first(size.tiles)) {
        const Tile tile = {&static_cast<const Buffer&>(lists).bytes.at(job.offset), job.size,
                           job.count_less_one + 1U, job.base};
        if (const Fault fault = DefaultCodec().decode(tile, &out.at(job.out_offset))) {
          return absl::InternalError(fault.cause);
        }
      }
      return LaunchTimes{std::chrono::nanoseconds(3), std::chrono::nanoseconds(5)};
    }

    FakeHardware& hardware;
    std::vector<DeviceTile> jobs;
    std::vector<DocId> out;
  };

  FakeHardware& hardware_;
};

}  // namespace postingd::testing
