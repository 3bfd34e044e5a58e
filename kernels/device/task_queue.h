#pragma once

#include <chrono>
#include <deque>
#include <memory>
#include <vector>

#include "kernels/device/launch_builder.h"

namespace postingd {

// A DecodeTask with the state that a device backend keeps for it.
struct DeviceTask : DecodeTask {
  // Finds each job's list on the device, and fills `placed`. Returns an error with the cause if a
  // list is not on the device.
  absl::Status Place();

  std::vector<DeviceJob> placed;  // The non-empty jobs. Launches consume them from the front.
  size_t next_job = 0;
  uint64_t doc_ids = 0;
  // The start of the pinned memory if the kernel writes the output there directly, or else null.
  DocId* pinned = nullptr;
  std::chrono::steady_clock::time_point submitted;
  unsigned launches = 0;  // The number of unfinished launches that contain part of this task.
  bool queued = true;
  absl::Status outcome;
};

using DeviceTasks = std::vector<std::shared_ptr<DeviceTask>>;

// The tasks that wait for a launch, oldest first. Not thread-safe.
class TaskQueue {
 public:
  bool empty() const { return tasks_.empty(); }
  uint64_t doc_ids() const { return doc_ids_; }
  std::chrono::steady_clock::time_point oldest() const { return tasks_.front()->submitted; }

  void Add(std::shared_ptr<DeviceTask> task);

  // TakeCancelled removes and returns the cancelled tasks, with the outcome CANCELLED. TakeAll
  // removes and returns every task, with the given `outcome`.
  DeviceTasks TakeCancelled();
  DeviceTasks TakeAll(const absl::Status& outcome);

  // Fills a launch from the oldest task and the other tasks that can share a launch with it.
  // Returns the tasks that have a piece in the launch.
  DeviceTasks FillLaunch(LaunchBuilder& builder);

 private:
  template <typename Predicate>
  DeviceTasks TakeIf(Predicate wanted, const absl::Status& outcome);

  std::deque<std::shared_ptr<DeviceTask>> tasks_;
  uint64_t doc_ids_ = 0;  // The number of queued docIDs that no launch has taken yet.
};

}  // namespace postingd
