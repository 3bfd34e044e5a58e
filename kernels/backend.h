// The interface that the CPU and every device implement to decode lists.
#pragma once

#include <atomic>
#include <functional>
#include <memory>
#include <span>
#include <string>

#include "absl/status/statusor.h"
#include "kernels/decode_job.h"

namespace postingd {

enum class DeviceKind { kCpu, kGpu, kAccelerator, kSimulator };

// Describes the processor that a backend runs on.
struct DeviceInfo {
  std::string name;
  DeviceKind kind = DeviceKind::kCpu;
  uint64_t memory = 0;          // The bytes of device memory that lists may take.
  uint64_t largest_buffer = 0;  // The size of the largest single buffer, in bytes.
  // The limits and the default for the threads in a block, whose number is a power of two.
  uint32_t min_block_threads = 0, default_block_threads = 0, max_block_threads = 0;
  bool runs_streams_at_once = true;
  bool shares_host_memory = false;
};

// A backend's statistics. All are running totals except `resident_bytes`. A backend that replaces a
// failed one takes over its counters.
struct BackendCounters {
  std::atomic<uint64_t> launches = 0, kernel_nanoseconds = 0, transfer_nanoseconds = 0;
  std::atomic<uint64_t> resident_bytes = 0, unpinned_doc_ids = 0;
  // The caller that gives the backend its work updates these two counters.
  std::atomic<uint64_t> doc_ids = 0, fallbacks = 0;
};

// The verified lists of an index, numbered in the order in which they are stored in its arena.
struct ListTable {
  uint32_t size;
  std::function<StoredList(uint32_t)> at;
};

// The lists of one index that a backend can decode. Immutable. A device frees its copy of the lists
// when the last reference is dropped, and the thread that drops it waits for the device.
class ResidentLists {
 public:
  virtual ~ResidentLists() = default;

  // Returns true if the backend can decode `list`.
  virtual bool Holds(const StoredList& list) const = 0;

  // The remaining fields describe a device's copy: how many lists and docIDs it has, and its
  // longest list.
  uint64_t lists = 0, doc_ids = 0;
  StoredList longest = {};
  bool short_of_room = false;  // True if the device would hold more lists if it had more memory.
};

// A batch of jobs for one backend, with the memory that receives their docIDs.
struct DecodeTask {
  // The jobs, in increasing order of their offsets in `out`. The parts of `out` between the jobs'
  // outputs may be overwritten.
  std::span<const DecodeJob> jobs;
  std::span<DocId> out;
  // The memory that Backend::Allocate returned for `out`. A device keeps this reference for as long
  // as it might write there. After a failure, that can be later than the call to `done`.
  std::shared_ptr<DocId> memory;
  std::shared_ptr<const ResidentLists> lists;
  uint32_t block_threads = 0;  // The threads per block on a device. 0 means the default.
  bool timed = false;          // If false, a device times only a sample of its launches.
  const std::atomic<bool>* cancelled = nullptr;
  // Called once with the task's outcome, on any thread, and perhaps before Submit returns. It must
  // return quickly. `jobs` and `cancelled` must stay valid until it is called.
  std::function<void(absl::Status)> done;
};

// Decodes lists on one processor. Safe to call from many threads. Load is the only method that
// waits for a device.
class Backend {
 public:
  enum class Memory { kPinned, kAny };

  virtual ~Backend() = default;

  virtual const DeviceInfo& info() const = 0;

  // Returns OK, or the reason why the backend takes no work. An error is permanent.
  virtual absl::Status status() const = 0;

  // Returns true if the device has stopped answering and has not recovered.
  virtual bool hung() const = 0;

  // Returns the lists in `held`, which may be null, plus the longest of the other `lists` that
  // there is room for. Lack of room is not an error.
  virtual absl::StatusOr<std::shared_ptr<const ResidentLists>> Load(const ListTable& lists,
                                                                    const ResidentLists* held) = 0;

  // Returns memory for a task's output, or null if none is available. The CPU backend always
  // returns null, because it can write to any memory. Load must have been called.
  virtual std::shared_ptr<DocId> Allocate(size_t doc_ids, Memory kind) = 0;

  // Returns the number of free bytes of pinned memory.
  virtual uint64_t free_pinned_bytes() const = 0;

  // Returns the number of docIDs in the tasks that the device has not finished.
  virtual uint64_t backlog() const = 0;

  // Starts `task`, and reports the outcome to `task.done`. If a job's list is not resident, the
  // task fails with an error that says why.
  virtual void Submit(DecodeTask task) = 0;
};

}  // namespace postingd
