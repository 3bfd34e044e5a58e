// Tells ThreadSanitizer about synchronisation between threads that happens inside gRPC, where
// ThreadSanitizer cannot see it.
#pragma once

#ifdef __SANITIZE_THREAD__
#include <sanitizer/tsan_interface.h>
#endif

namespace postingd {

// Declares that everything this thread has done so far happens before the code that follows any
// later TsanAcquire of `object`.
inline void TsanRelease([[maybe_unused]] void* object) {
#ifdef __SANITIZE_THREAD__
  __tsan_release(object);
#endif
}

inline void TsanAcquire([[maybe_unused]] void* object) {
#ifdef __SANITIZE_THREAD__
  __tsan_acquire(object);
#endif
}

}  // namespace postingd
