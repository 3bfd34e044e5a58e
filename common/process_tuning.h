#pragma once

#include <grpc/grpc.h>
#include <malloc.h>

#include "absl/synchronization/mutex.h"

namespace postingd {

// Settings for a whole process that uses gRPC, which is why no library makes them.
inline void TuneProcessForGrpc() {
  // Debian builds Abseil with this check on, and gRPC takes many locks a call.
  absl::SetMutexDeadlockDetectionMode(absl::OnDeadlockCycle::kIgnore);
  // Otherwise gRPC's buffers go back to the system, and are faulted in again, all the time.
  mallopt(M_MMAP_THRESHOLD, 4 << 20);
  mallopt(M_TRIM_THRESHOLD, 32 << 20);
  // Never undone, because gRPC can take ten seconds to shut down after a large reply.
  grpc_init();
}

}  // namespace postingd
