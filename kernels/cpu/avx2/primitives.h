// The x86 versions of the primitives that the 128-bit kernels use. Include this file inside the
// AVX2 target region.
#pragma once

#include <immintrin.h>

#include "kernels/cpu/vec128/vector.h"

namespace postingd::vec128 {

template <typename To, typename From>
POSTINGD_INLINE To As(From vector) {
  return reinterpret_cast<To>(vector);
}

// Returns a vector whose byte i is `bytes[indexes[i]]`.
POSTINGD_INLINE U8x16 Lookup(U8x16 bytes, U8x16 indexes) {
  return As<U8x16>(_mm_shuffle_epi8(As<__m128i>(bytes), As<__m128i>(indexes)));
}

// Shifts every lane by 0 to 16 bits.
POSTINGD_INLINE U16x8 ShiftRight(U16x8 values, uint32_t bits) {
  return As<U16x8>(_mm_srl_epi16(As<__m128i>(values), _mm_cvtsi32_si128(bits)));
}

POSTINGD_INLINE U32x4Pair Widen(U16x8 values) {
  return {As<U32x4>(_mm_unpacklo_epi16(As<__m128i>(values), _mm_setzero_si128())),
          As<U32x4>(_mm_unpackhi_epi16(As<__m128i>(values), _mm_setzero_si128()))};
}

// Returns `highs << bits | lows` in 32-bit lanes. Values must be below 2^15, and `bits` must be at
// most 14.
POSTINGD_INLINE U32x4Pair Join(U16x8 highs, U16x8 lows, uint32_t bits) {
  const __m128i weights = _mm_set1_epi32(1 | 1 << 16 << bits);
  return {
      As<U32x4>(_mm_madd_epi16(_mm_unpacklo_epi16(As<__m128i>(lows), As<__m128i>(highs)), weights)),
      As<U32x4>(
          _mm_madd_epi16(_mm_unpackhi_epi16(As<__m128i>(lows), As<__m128i>(highs)), weights))};
}

// Returns the sum of each even lane and the odd lane after it. Values must be below 2^15.
POSTINGD_INLINE U32x4 AddPairs(U16x8 values) {
  return As<U32x4>(_mm_madd_epi16(As<__m128i>(values), _mm_set1_epi16(1)));
}

// Returns a mask whose bit i is the top bit of byte i.
POSTINGD_INLINE uint32_t TopBits(U8x16 bytes) { return _mm_movemask_epi8(As<__m128i>(bytes)); }

// Returns true if any lane of `matches`, the result of a comparison, is true.
POSTINGD_INLINE bool AnyLane(U32x4 matches) { return _mm_movemask_ps(As<__m128>(matches)) != 0; }

// Makes the compiler compute `values` here, as written.
POSTINGD_INLINE void Pin(U32x4& values) { asm("" : "+x"(values)); }

}  // namespace postingd::vec128
