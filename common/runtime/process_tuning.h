// Settings that affect the whole process.
#pragma once

#include <grpc/grpc.h>

#include <mutex>

#include "absl/synchronization/mutex.h"
#include "common/runtime/pages.h"

namespace postingd {

// Changes the process-wide settings that make gRPC calls faster. Only the first call has an effect.
// A Client calls this unless Options::tune_process is false.
inline void TuneProcessForGrpc() {
  static std::once_flag once;
  std::call_once(once, [] {
    // Debian builds Abseil with this check on, and gRPC takes many locks a call.
    absl::SetMutexDeadlockDetectionMode(absl::OnDeadlockCycle::kIgnore);
    KeepFreedMemory();
    // Never undone, because gRPC can take ten seconds to shut down after a large reply.
    grpc_init();
  });
}

}  // namespace postingd
