#pragma once

#include <atomic>

#include "index/index.h"
#include "kernels/device/device_backend.h"
#include "server/routing/device_slot.h"

namespace postingd {

// One index on one device, and which of its lists `auto` sends there. Safe to call from many
// threads.
class DeviceRoute {
 public:
  // Lists this long go to an idle GPU while the CPU workers are saturated, whatever its threshold.
  static constexpr uint32_t kShortestSpilledList = 1 << 16;

  // What `auto` may send at one moment.
  struct Rule {
    uint64_t shortest_list = kNever;
    // Fewer docIDs than this in one message are not worth a launch, however long their lists.
    uint64_t fewest_doc_ids = kNever;
  };

  // The slot must have a device. Uploads nothing yet.
  DeviceRoute(DeviceSlot& slot, const Index& index);

  DeviceSlot& slot() const { return slot_; }
  DeviceBackend& backend() { return backend_; }

  // Uploads what there is room for. Returns whether the device works.
  bool Fill();

  bool wants_calibration() const { return slot_.eager() && !slot_.fixed_threshold(); }
  void SetCalibrated(uint64_t threshold) { threshold_ = threshold; }

  // `spilling` says that the CPU workers are saturated and the device is idle.
  Rule RuleWhen(bool spilling) const;

  // Runs the jobs here, or fails with the cause. 0 threads a block means the usual number.
  absl::Status Decode(std::span<const DecodeJob> jobs, std::span<DocId> out,
                      uint32_t block_threads);

  void Describe(v1::DeviceShare& share) const;

 private:
  DeviceSlot& slot_;
  DeviceBackend backend_;
  std::atomic<uint64_t> threshold_;
};

}  // namespace postingd
