#pragma once

#include <atomic>
#include <condition_variable>
#include <deque>
#include <mutex>
#include <thread>

#include "kernels/device/launch_builder.h"

namespace postingd {

struct DispatchSettings {
  // Of each lane. It must hold a tile.
  LaunchSize capacity = {.tiles = 1 << 14, .doc_ids = 1 << 18};
  // How long work may wait for more to share its launch. It waits only while the device is busy.
  std::chrono::microseconds batch_delay{100};
  uint64_t memory = UINT64_MAX;  // A cap on the bytes of lists.
};

// Runs the work of all calls and indexes on one device, in batches, with a thread for each lane.
// The first error sets the device aside for good. Safe to call from many threads.
class Dispatcher {
 public:
  // One call's work. It must stay in place from Submit until Wait returns.
  class Task {
   public:
    std::vector<DeviceJob> jobs;  // None is empty. They are used up as they run.
    DocId* out = nullptr;
    uint32_t block_threads = 0;

   private:
    friend Dispatcher;

    size_t next_job_ = 0;
    unsigned holders_ = 0;  // The queue, and each launch that has some of it.
    std::chrono::steady_clock::time_point submitted_;
    absl::Status status_;
    std::condition_variable done_;
  };

  struct Counters {
    std::atomic<uint64_t> launches = 0, kernel_nanoseconds = 0, transfer_nanoseconds = 0;
    std::atomic<uint64_t> resident_bytes = 0;
  };

  // One at a time may hold this, to see how much room there is and take some.
  using MemoryLock = std::unique_lock<std::mutex>;

  Dispatcher(std::unique_ptr<Device> device, const DispatchSettings& settings);

  // No task may be running.
  ~Dispatcher();

  Device& device() const { return *device_; }
  const Counters& counters() const { return counters_; }
  bool idle() const { return unfinished_tasks_ == 0; }

  // OK, or why the device was set aside.
  absl::Status status() const;
  void SetAside(const absl::Status& cause);

  // Prepares the device and opens its lanes, the first time. Returns status().
  absl::Status Start();

  // Only after Start. Writes nothing but the jobs' own docIDs, and nothing after Wait returns.
  void Submit(Task& task);
  absl::Status Wait(Task& task);

  MemoryLock LockMemory() { return MemoryLock(memory_mutex_); }
  uint64_t room() const;
  void Claim(uint64_t bytes) { counters_.resident_bytes += bytes; }
  void Release(uint64_t bytes) { counters_.resident_bytes -= bytes; }

 private:
  struct Batch {
    const DeviceBuffer* buffer;
    uint32_t block_threads;
    std::vector<Task*> tasks;
  };

  absl::Status OpenLanes();
  void Serve(DeviceLane& lane);
  absl::Status Launch(DeviceLane& lane, const Batch& batch, const LaunchBuilder& builder);

  // These need `mutex_`.
  bool AwaitWork(std::unique_lock<std::mutex>& lock);
  void Gather(Batch& batch, LaunchBuilder& builder);
  void LetGo(Task& task, const absl::Status& status);
  void Fail(const absl::Status& cause);

  const std::unique_ptr<Device> device_;
  const DispatchSettings settings_;
  Counters counters_;
  std::mutex memory_mutex_;
  std::once_flag started_;
  std::vector<std::unique_ptr<DeviceLane>> lanes_;
  std::vector<std::thread> threads_;
  std::atomic<unsigned> unfinished_tasks_ = 0;

  mutable std::mutex mutex_;
  std::condition_variable wake_;
  std::deque<Task*> queue_;
  uint64_t queued_doc_ids_ = 0;
  unsigned busy_lanes_ = 0;
  bool stopping_ = false;
  absl::Status status_;
};

}  // namespace postingd
