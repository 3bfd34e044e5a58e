#pragma once

#include "kernels/device/device.h"

namespace postingd {

// A job whose list is on a device.
struct DeviceJob {
  DevicePiece piece;  // Its output is counted from the start of its task's.
  const DeviceBuffer* buffer;
  uint32_t number;  // Among its task's jobs, in the order of their output.
};

// Fills a stream with pieces of many tasks. Neighbours in a task's output are neighbours in the
// launch's too, with the same gaps between them, so that one transfer serves them all. Not
// thread-safe.
class LaunchBuilder {
 public:
  LaunchBuilder(DevicePiece* pieces, StreamCapacity capacity)
      : pieces_(pieces), capacity_(capacity) {}

  Launch& launch() { return launch_; }

  // `pinned` is null, or the start of the memory that the kernel will write in place.
  void Start(const DeviceBuffer& lists, uint32_t block_threads, DocId* pinned);

  // Takes as many tiles as fit from the front of `job`, which keeps the rest. `out` is the output
  // of its task. Returns how many docIDs it took.
  uint32_t Take(DeviceJob& job, DocId* out);

 private:
  DevicePiece* const pieces_;
  const StreamCapacity capacity_;
  Launch launch_;
  DocId* pinned_ = nullptr;
  uint32_t doc_ids_ = 0;  // In the transfers, gaps included.
  // The job that would continue the last transfer.
  const DocId* next_out_ = nullptr;
  uint32_t next_number_ = 0;
};

}  // namespace postingd
