#pragma once

#include <atomic>
#include <functional>
#include <memory>
#include <thread>

#include "common/runtime/pages.h"
#include "kernels/cpu/list_decoder.h"
#include "kernels/device/device.h"

namespace postingd::testing {

// How long a launch takes.
struct LaunchDelay {
  double Seconds(uint64_t doc_ids) const { return fixed_seconds + doc_ids * seconds_a_doc_id; }

  double fixed_seconds = 0, seconds_a_doc_id = 0;
};

// A card whose link, 16 lanes of PCIe 4, brings back 6 G docIDs a second; and a slow device.
inline constexpr LaunchDelay kPcie4Card = {25e-6, 1 / 6e9}, kSlowDevice = {500e-6, 1 / 0.1e9};

// What a test sets and sees of a FakeDevice. It must outlive the device.
struct FakeHardware {
  DeviceInfo info = {.name = "Fake GPU",
                     .kind = DeviceKind::kGpu,
                     .memory = 1 << 30,
                     .largest_buffer = 1 << 30,
                     .min_block_threads = 32,
                     .default_block_threads = 64,
                     .max_block_threads = 256};
  uint64_t real_memory = UINT64_MAX;  // Allocations fail past this, whatever `info` says.
  LaunchDelay delay = {};
  bool decodes = true;
  std::function<absl::Status()> on_write = [] { return absl::OkStatus(); };
  std::function<absl::Status(const Launch&)> on_launch = [](const Launch&) {
    return absl::OkStatus();
  };

  std::atomic<uint64_t> allocated = 0;
  std::atomic<int> prepares = 0, allocations = 0, launches = 0, transfers = 0;
  std::atomic<uint32_t> max_tiles = 0;  // In one launch.
};

// Decodes `auto` lists from its own copy of them.
class FakeDevice final : public Device {
 public:
  explicit FakeDevice(FakeHardware& hardware) : hardware_(hardware) {}

  const DeviceInfo& info() const override { return hardware_.info; }

  absl::Status Prepare(uint32_t /*block_threads*/) override {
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

  absl::StatusOr<std::unique_ptr<PinnedMemory>> Pin(uint64_t bytes) override {
    return std::make_unique<Memory>(bytes);
  }

  absl::StatusOr<std::unique_ptr<DeviceStream>> OpenStream(StreamCapacity capacity,
                                                           const PinnedMemory& pinned) override {
    return std::make_unique<Stream>(hardware_, capacity, pinned);
  }

 private:
  struct Buffer final : DeviceBuffer {
    Buffer(FakeHardware& owner, uint64_t length)
        : hardware(owner), size(length), bytes(size + kInputPadding) {
      hardware.allocated += size;
    }
    ~Buffer() override { hardware.allocated -= size; }

    absl::Status Write(uint64_t offset, std::span<const uint8_t> from) override {
      if (offset + from.size() > size) return absl::InternalError("out of bounds");
      absl::Status outcome = hardware.on_write();
      std::ranges::copy(from, bytes.data() + offset);
      return outcome;
    }

    FakeHardware& hardware;
    uint64_t size;
    Bytes bytes;
  };

  struct Memory final : PinnedMemory {
    explicit Memory(uint64_t bytes) : pages(MapPages(bytes)) {}
    DocId* data() const override { return reinterpret_cast<DocId*>(pages.get()); }

    Pages pages;
  };

  struct Stream final : DeviceStream {
    Stream(FakeHardware& owner, StreamCapacity size, const PinnedMemory& replies)
        : hardware(owner),
          capacity(size),
          pinned(replies),
          table(size.pieces),
          own(size.doc_ids * sizeof(DocId)) {}

    DevicePiece* pieces() override { return table.data(); }

    absl::StatusOr<LaunchTimes> Run(const Launch& launch) override {
      const auto start = std::chrono::steady_clock::now();
      ++hardware.launches;
      hardware.transfers += launch.transfers.size();
      if (launch.tiles > hardware.max_tiles) hardware.max_tiles = launch.tiles;
      if (absl::Status status = hardware.on_launch(launch); !status.ok()) return status;
      uint64_t doc_ids = 0;
      for (const Transfer& transfer : launch.transfers) doc_ids += transfer.count;
      if (doc_ids > capacity.doc_ids) return absl::InternalError("too large a launch");
      if (hardware.decodes) Decode(launch);
      std::this_thread::sleep_until(start +
                                    std::chrono::duration<double>(hardware.delay.Seconds(doc_ids)));
      if (!launch.timed) return LaunchTimes();
      return LaunchTimes{std::chrono::nanoseconds(3), std::chrono::nanoseconds(5)};
    }

    void Decode(const Launch& launch) {
      const Bytes& lists = static_cast<const Buffer*>(launch.lists)->bytes;
      DocId* out = launch.in_place ? pinned.data() : own.data();
      for (const DevicePiece& piece : std::span(table).first(launch.pieces)) {
        const StoredList list = {&lists.at(piece.list_offset), piece.list_size, piece.list_count,
                                 CodecId::kAuto, static_cast<uint8_t>(piece.tile_shift)};
        const DecodeJob job = {list, piece.begin, piece.end, 0};
        decoder.Decode({&job, 1}, {out + piece.out_offset, job.count()});
      }
      if (launch.in_place) return;
      for (const auto [from, count, to] : launch.transfers) std::copy_n(out + from, count, to);
    }

    FakeHardware& hardware;
    const StreamCapacity capacity;
    const PinnedMemory& pinned;
    const ListDecoder decoder{*AllIsas().front()};
    std::vector<DevicePiece> table;
    Memory own;
  };

  FakeHardware& hardware_;
};

}  // namespace postingd::testing
