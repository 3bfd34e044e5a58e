#pragma once

#include <cstddef>
#include <cstdint>

#include "kernels/cpu/target.h"

namespace postingd {

// Prefetches `kLines` cache lines, starting `offset` bytes past `start`. The memory need not be
// readable.
template <size_t kLines>
POSTINGD_INLINE void Prefetch(const void* start, size_t offset = 0) {
  for (size_t line = 0; line < kLines; ++line) {
    __builtin_prefetch(
        reinterpret_cast<const void*>(reinterpret_cast<uintptr_t>(start) + offset + line * 64));
  }
}

}  // namespace postingd
