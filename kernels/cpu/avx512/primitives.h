// The operations that the tests' emulation of AVX-512 has to supply itself. Include this inside the
// AVX-512 target region.
#pragma once

#include <immintrin.h>

#include <cstdint>

#include "kernels/cpu/target.h"

namespace postingd::avx512 {

// Moves consecutive lanes of type T to the lanes that `mask` names, and zeroes the rest. It is
// written in assembly so that it works in place: on Zen, these instructions wait for their
// destination's old value even when they zero it.
template <typename T>
POSTINGD_INLINE __m512i Expand(uint64_t mask, __m512i values) {
  if constexpr (sizeof(T) == 1) {
    asm("vpexpandb %0, %0%{%1%}%{z%}" : "+v"(values) : "Yk"(static_cast<__mmask64>(mask)));
  } else if constexpr (sizeof(T) == 2) {
    asm("vpexpandw %0, %0%{%1%}%{z%}" : "+v"(values) : "Yk"(static_cast<__mmask32>(mask)));
  } else {
    asm("vpexpandd %0, %0%{%1%}%{z%}" : "+v"(values) : "Yk"(static_cast<__mmask16>(mask)));
  }
  return values;
}

// Moves the bytes that `mask` names to the front. The merging form has no false dependency.
POSTINGD_INLINE __m512i CompressBytes(uint64_t mask, __m512i bytes) {
  return _mm512_mask_compress_epi8(bytes, mask, bytes);
}

// Moves every 32-bit lane up by `kLanes`, with zeros below.
template <int kLanes>
POSTINGD_INLINE __m512i ShiftLanesUp(__m512i values) {
  return _mm512_alignr_epi32(values, _mm512_setzero_si512(), 16 - kLanes);
}

// Returns the lower (`kHalf` = 0) or upper 32 bytes, widened to 16-bit lanes.
template <int kHalf>
POSTINGD_INLINE __m512i WidenBytes(__m512i bytes) {
  return _mm512_cvtepu8_epi16(_mm512_extracti64x4_epi64(bytes, kHalf));
}

// Returns the lower (`kHalf` = 0) or upper sixteen 16-bit values, widened to 32-bit lanes.
template <int kHalf>
POSTINGD_INLINE __m512i WidenWords(__m512i words) {
  return _mm512_cvtepu16_epi32(_mm512_extracti64x4_epi64(words, kHalf));
}

// Loads sixteen values, widened to 32-bit lanes.
POSTINGD_INLINE __m512i LoadWidened(const uint16_t* values) {
  return _mm512_cvtepu16_epi32(_mm256_loadu_si256(reinterpret_cast<const __m256i*>(values)));
}

// Moves the low bits of `bits` to the places of the set bits of `mask`.
POSTINGD_INLINE uint64_t Deposit(uint64_t bits, uint64_t mask) { return _pdep_u64(bits, mask); }

// The inverse of Deposit.
POSTINGD_INLINE uint64_t Extract(uint64_t bits, uint64_t mask) { return _pext_u64(bits, mask); }

}  // namespace postingd::avx512
