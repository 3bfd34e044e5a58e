// What the 256-bit kernels have in common. Include it inside the AVX2 target region.
#pragma once

#include "kernels/cpu/vec128/vector.h"

namespace postingd::avx2 {

POSTINGD_INLINE __m256i LoadWhole(const void* from) {
  return _mm256_loadu_si256(static_cast<const __m256i*>(from));
}

POSTINGD_INLINE __m256i LoadHalves(const void* low, const void* high) {
  return _mm256_loadu2_m128i(static_cast<const __m128i*>(high), static_cast<const __m128i*>(low));
}

POSTINGD_INLINE __m256i LoadTwice(const void* half) {
  return _mm256_broadcastsi128_si256(Load<__m128i>(half));
}

POSTINGD_INLINE void StoreWhole(void* to, __m256i values) {
  _mm256_storeu_si256(static_cast<__m256i*>(to), values);
}

class DocIdWriter {
 public:
  POSTINGD_INLINE explicit DocIdWriter(DocId* out) : out_(out) {}

  POSTINGD_INLINE void Put(__m256i values) {
    StoreWhole(out_, values);
    out_ += 8;
  }

 private:
  DocId* out_;
};

// Puts 16-bit lanes 0-3 and 8-11 in the low half, so that unpacking keeps all sixteen in order.
POSTINGD_INLINE __m256i SwapMiddleQuarters(__m256i values) {
  return _mm256_permute4x64_epi64(values, 0xD8);
}

// Keeps the compiler from rewriting how a value is computed. These loops are bound by their count
// of instructions, and its rewrites add some: an indexed address costs a vector operation one more.
template <typename T>
POSTINGD_INLINE T* Opaque(T* pointer) {
  asm("" : "+r"(pointer));
  return pointer;
}
POSTINGD_INLINE __m256i Opaque(__m256i values) {
  asm("" : "+x"(values));
  return values;
}

// In place, and only once `earlier` has been computed from `bits`. The compiler would spend an
// instruction on copying them, or on clearing the result's register.
POSTINGD_INLINE size_t CountOnesAfter(__m256i earlier, size_t bits) {
  asm("popcnt %0, %0" : "+r"(bits) : "x"(earlier) : "cc");
  return bits;
}

// `sizeof(T) * popcount(byte)`, for each byte.
template <typename T>
inline constexpr auto kBytesOfOnes =
    MakeTable<256>([](uint32_t byte) { return sizeof(T) * std::popcount(byte); });

// Moves a pointer by a number of bytes from a table, in one instruction.
template <typename T>
POSTINGD_INLINE void Advance(T*& pointer, const size_t& bytes) {
  asm("add %1, %0" : "+r"(pointer) : "m"(bytes) : "cc");
}

// Fetches the output ahead of the tile at hand, a cache line a step. A decoder writes a tile in one
// burst, and what it then stores for itself would wait behind every line that missed.
class OutputPrefetcher {
 public:
  POSTINGD_INLINE OutputPrefetcher(const DocId* out, size_t tiles_ahead)
      : out_(out), offset_(tiles_ahead * kFormTileSize * sizeof(DocId)) {}

  POSTINGD_INLINE void Step() { Prefetch<1>(out_, std::exchange(offset_, offset_ + 64)); }

 private:
  const DocId* out_;
  size_t offset_;
};

// For a tile on its own.
struct NoPrefetcher {
  POSTINGD_INLINE void Step() {}
};

}  // namespace postingd::avx2
