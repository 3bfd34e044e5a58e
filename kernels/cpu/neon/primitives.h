// The ARM versions of the primitives that the 128-bit kernels use. The contracts are in
// avx2/primitives.h.
#pragma once

#include <arm_neon.h>

#include "kernels/cpu/vec128/vector.h"

namespace postingd::vec128 {

template <typename To, typename From>
POSTINGD_INLINE To As(From vector) {
  return reinterpret_cast<To>(vector);
}

POSTINGD_INLINE U8x16 Lookup(U8x16 bytes, U8x16 indexes) { return vqtbl1q_u8(bytes, indexes); }

POSTINGD_INLINE U16x8 ShiftRight(U16x8 values, uint32_t bits) {
  return vshlq_u16(values, vdupq_n_s16(-static_cast<int16_t>(bits)));
}

POSTINGD_INLINE U32x4Pair Widen(U16x8 values) {
  return {vmovl_u16(vget_low_u16(values)), vmovl_high_u16(values)};
}

POSTINGD_INLINE U32x4Pair Join(U16x8 highs, U16x8 lows, uint32_t bits) {
  const U32x4Pair wide = Widen(lows);
  return {vmlal_n_u16(wide.low, vget_low_u16(highs), 1 << bits),
          vmlal_high_n_u16(wide.high, highs, 1 << bits)};
}

POSTINGD_INLINE U32x4 AddPairs(U16x8 values) { return vpaddlq_u16(values); }

POSTINGD_INLINE uint32_t TopBits(U8x16 bytes) {
  const U8x16 bits = bytes >> 7 << U8x16{0, 1, 2, 3, 4, 5, 6, 7, 0, 1, 2, 3, 4, 5, 6, 7};
  return vaddv_u8(vget_low_u8(bits)) | vaddv_u8(vget_high_u8(bits)) << 8;
}

POSTINGD_INLINE bool AnyLane(U32x4 matches) { return vmaxvq_u32(matches) != 0; }

POSTINGD_INLINE void Pin(U32x4& values) { asm("" : "+w"(values)); }

}  // namespace postingd::vec128
