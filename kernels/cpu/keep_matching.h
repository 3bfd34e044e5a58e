#pragma once

#include <span>

#include "kernels/bytes.h"
#include "kernels/cpu/target.h"
#include "kernels/doc_id.h"

namespace postingd {

// Implements QueryKernels::keep_matching, with no branch that depends on the bits. It is always
// inlined, so that it is compiled for the instruction set of its caller.
POSTINGD_INLINE size_t KeepMatchingInline(std::span<const DocId> candidates, const uint8_t* bits,
                                          DocId first, DocId* out) {
  const uintptr_t origin = reinterpret_cast<uintptr_t>(bits) - first / 8;
  size_t found = 0;
#pragma GCC unroll 8
  for (const DocId candidate : candidates) {
    const auto word =
        Load<uint32_t>(reinterpret_cast<const uint8_t*>(origin + size_t{candidate} / 32 * 4));
    out[found] = candidate;
    found += word >> candidate % 32 & 1;
  }
  return found;
}

}  // namespace postingd
