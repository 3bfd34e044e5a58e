#pragma once

#include "kernels/device/device.h"

namespace postingd {

// A job whose list is on a device.
struct DeviceJob {
  DevicePiece piece;  // `piece.out_offset` is relative to the task's output.
  const DeviceBuffer* buffer;
  uint32_t number;  // The job's index among its task's jobs, in the order of their output.
};

// Builds one launch from the jobs of many tasks. Jobs that are neighbours in a task's output stay
// neighbours in the launch's output, with the same gaps between them, so that one transfer copies
// them all. Not thread-safe.
class LaunchBuilder {
 public:
  LaunchBuilder(DevicePiece* pieces, StreamCapacity capacity)
      : pieces_(pieces), capacity_(capacity) {}

  Launch& launch() { return launch_; }

  // Starts an empty launch that reads from `lists`. `pinned` is the start of the pinned memory if
  // the kernel is to write there directly, and null otherwise.
  void Start(const DeviceBuffer& lists, uint32_t block_threads, DocId* pinned);

  // Moves as many tiles as fit from the front of `job` into the launch, and leaves the rest in
  // `job`. `out` is the output of the job's task. Returns the number of docIDs moved.
  uint32_t Take(DeviceJob& job, DocId* out);

 private:
  DevicePiece* const pieces_;
  const StreamCapacity capacity_;
  Launch launch_;
  DocId* pinned_ = nullptr;
  uint32_t doc_ids_ = 0;  // The total length of the transfers, gaps included.
  // The task output and the number of the job that would continue the last transfer.
  const DocId* next_out_ = nullptr;
  uint32_t next_number_ = 0;
};

}  // namespace postingd
