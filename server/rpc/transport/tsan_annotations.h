// Tells ThreadSanitizer of an ordering between threads that gRPC makes where it cannot see it.
#pragma once

#ifdef __SANITIZE_THREAD__
#include <sanitizer/tsan_interface.h>
#endif

namespace postingd {

// Everything that this thread has done comes before what follows any later TsanAcquire of `object`.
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
