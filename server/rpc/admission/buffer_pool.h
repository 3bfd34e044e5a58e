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
  // For memory from elsewhere. The buffer keeps `owner` and `permit` in the same way.
  static ReplyBuffer Around(std::span<uint8_t> bytes, std::shared_ptr<void> owner, Permit permit);

  grpc::Slice Part(const uint8_t* from, const uint8_t* to) const;

  uint8_t* data;  // A pool's is aligned to a page.
  grpc::Slice slice;
  void* loan;  // The record of what it keeps.
};

// Reuses reply buffers, because faulting in fresh pages costs more than decoding into them. Safe to
// call from many threads. It must outlive its buffers.
class BufferPool {
 public:
  // Idle buffers are kept only while they and the lent ones fit `budget`.
  explicit BufferPool(uint64_t budget) : budget_(budget) {}

  // The memory that a buffer of `bytes` really takes.
  static uint64_t Footprint(uint64_t bytes);

  // The buffer keeps `permit` until it comes back.
  absl::StatusOr<ReplyBuffer> Acquire(uint64_t bytes, Permit permit);

  // Frees the buffers that nothing has needed since the last call.
  void Trim();

 private:
  struct Shelf {
    std::vector<Pages> idle;
    size_t min_idle = 0;  // Since the last Trim.
  };

  // Null if there is no memory.
  Pages Take(uint64_t size);
  static Pages TakeIdle(Shelf& shelf);
  void Return(Pages pages);

  const uint64_t budget_;
  std::mutex mutex_;
  uint64_t mapped_bytes_ = 0;          // Lent or idle.
  std::map<uint64_t, Shelf> shelves_;  // By footprint.
};

}  // namespace postingd
