#pragma once

#include <grpcpp/support/slice.h>

#include <cstdint>
#include <map>
#include <mutex>
#include <span>
#include <vector>

#include "absl/status/statusor.h"
#include "common/runtime/pages.h"
#include "server/rpc/admission/admission.h"

namespace postingd {

// Memory for one reply. gRPC sends parts of `slice` without copying them, and the memory goes back
// to its pool when the last part is gone.
struct ReplyBuffer {
  // Returns a buffer that wraps `bytes`, which do not come from a pool. The buffer keeps `owner`
  // and `permit` until its last part is gone.
  static ReplyBuffer Around(std::span<uint8_t> bytes, std::shared_ptr<void> owner, Permit permit);

  // Returns the bytes in [from, to) as a slice that keeps the whole buffer alive.
  grpc::Slice Part(const uint8_t* from, const uint8_t* to) const;

  uint8_t* data;  // Aligned to a page if the memory comes from a pool.
  grpc::Slice slice;
  void* loan;  // The record that holds the buffer's memory and permit until they are released.
};

// Reuses reply buffers, because faulting in fresh pages costs more than decoding into them. Safe to
// call from many threads. The pool must outlive its buffers.
class BufferPool {
 public:
  // The pool keeps idle buffers only while the idle and lent buffers together fit in `budget`
  // bytes.
  explicit BufferPool(uint64_t budget) : budget_(budget) {}

  // Returns the memory that a buffer of `bytes` really takes, after rounding up.
  static uint64_t Footprint(uint64_t bytes);

  // Returns a buffer of at least `bytes`, which keeps `permit` until it goes back to the pool.
  absl::StatusOr<ReplyBuffer> Acquire(uint64_t bytes, Permit permit);

  // Frees the buffers that have been idle ever since the previous call to Trim.
  void Trim();

 private:
  // The idle buffers of one size.
  struct Shelf {
    std::vector<Pages> idle;
    size_t min_idle = 0;  // The smallest size of `idle` since the last Trim.
  };

  // Returns `size` bytes of reused or newly mapped pages, or null if there is no memory.
  Pages Take(uint64_t size);
  static Pages TakeIdle(Shelf& shelf);
  void Return(Pages pages);

  const uint64_t budget_;
  std::mutex mutex_;
  uint64_t mapped_bytes_ = 0;          // The total size of the lent and idle buffers.
  std::map<uint64_t, Shelf> shelves_;  // Keyed by footprint.
};

}  // namespace postingd
