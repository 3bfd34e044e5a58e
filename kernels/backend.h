// What the CPU and every device have in common.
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

struct DeviceInfo {
  std::string name;
  DeviceKind kind = DeviceKind::kCpu;
  uint64_t memory = 0;          // The bytes that lists may take...
  uint64_t largest_buffer = 0;  // ...and in one piece.
  // A block has a power of two of threads.
  uint32_t min_block_threads = 0, default_block_threads = 0, max_block_threads = 0;
  bool runs_streams_at_once = true;
  bool shares_host_memory = false;
};

// Totals, but for `resident_bytes`. They pass from a backend that has failed to its successor.
struct BackendCounters {
  std::atomic<uint64_t> launches = 0, kernel_nanoseconds = 0, transfer_nanoseconds = 0;
  std::atomic<uint64_t> resident_bytes = 0, unpinned_doc_ids = 0;
  std::atomic<uint64_t> doc_ids = 0, fallbacks = 0;  // Kept by whoever gives the backend its work.
};

// The verified lists of an index, numbered in the order that they lie in its arena.
struct ListTable {
  uint32_t size;
  std::function<StoredList(uint32_t)> at;
};

// The lists of one index that a backend can decode. Immutable. A device frees its copy when the
// last reference goes, and whoever drops that waits for the device.
class ResidentLists {
 public:
  virtual ~ResidentLists() = default;

  virtual bool Holds(const StoredList& list) const = 0;

  // These describe a device's copy.
  uint64_t lists = 0, doc_ids = 0;
  StoredList longest = {};
  bool short_of_room = false;  // With more room, it would hold more.
};

struct DecodeTask {
  // Their offsets in `out` increase. Whatever lies between them there may be spoiled.
  std::span<const DecodeJob> jobs;
  std::span<DocId> out;
  // What Backend::Allocate gave for `out`. A device keeps it for as long as it might write there,
  // which after a failure is past `done`.
  std::shared_ptr<DocId> memory;
  std::shared_ptr<const ResidentLists> lists;
  uint32_t block_threads = 0;  // For a device. 0 means its usual number.
  bool timed = false;          // Otherwise a device times only a sample of its launches.
  const std::atomic<bool>* cancelled = nullptr;
  // Called once, on any thread, and perhaps before Submit returns. It must not take long. `jobs`
  // and `cancelled` must last until then.
  std::function<void(absl::Status)> done;
};

// Decodes on one processor. Safe to call from many threads, and only Load waits for a device.
class Backend {
 public:
  enum class Memory { kPinned, kAny };

  virtual ~Backend() = default;

  virtual const DeviceInfo& info() const = 0;

  // OK, or why it takes no work. An error is for good.
  virtual absl::Status status() const = 0;

  // Whether a device has stopped answering, and has not come back.
  virtual bool hung() const = 0;

  // Adds to `held`, which may be null, the longest of the other lists that there is room for. Lack
  // of room is no error.
  virtual absl::StatusOr<std::shared_ptr<const ResidentLists>> Load(const ListTable& lists,
                                                                    const ResidentLists* held) = 0;

  // Memory for a task's output, once Load has run. Null if there is none, as for the CPU, which
  // writes wherever it is told.
  virtual std::shared_ptr<DocId> Allocate(size_t doc_ids, Memory kind) = 0;

  // The bytes of pinned memory that are free.
  virtual uint64_t pinned_room() const = 0;

  // The docIDs of the tasks that a device has not finished.
  virtual uint64_t backlog() const = 0;

  // A job whose list is not held is an error that says why.
  virtual void Submit(DecodeTask task) = 0;
};

}  // namespace postingd
