#pragma once

#include <vector>

#include "kernels/decode_job.h"
#include "kernels/device/device.h"

namespace postingd {

// A job whose list is on a device.
struct DeviceJob {
  DecodeJob job;
  const DeviceBuffer* buffer;
  uint32_t offset;  // Of the list, in `buffer`.
};

// Fills a lane with the tiles of many jobs, and afterwards hands each job its docIDs. Devices
// decode whole tiles, so the ends of a range are trimmed here. Not thread-safe.
class LaunchBuilder {
 public:
  LaunchBuilder(DeviceLane& lane, LaunchSize capacity);

  LaunchSize size() const { return size_; }

  // Takes as many tiles as fit from the front of `job`, which keeps the rest. Its docIDs will go to
  // their offset in `out`. Returns whether it took all.
  bool Take(DecodeJob& job, uint32_t list_offset, DocId* out);

  // Call it after the lane has run.
  void Deliver() const;

  void Clear();

 private:
  struct Copy {
    DocId* to;
    uint32_t from, count;
  };

  DeviceLane& lane_;
  const LaunchSize capacity_;
  LaunchSize size_;
  std::vector<Copy> copies_;
};

}  // namespace postingd
