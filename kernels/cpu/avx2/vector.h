// Helpers that the 256-bit kernels share. Include this file inside the AVX2 target region.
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

// A sink that stores docIDs, eight at a time. A sink is any object whose Put method takes the next
// vector of values.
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

// Returns its argument, but keeps the compiler from rewriting how the value is computed. These
// loops are limited by their number of instructions, and the compiler's rewrites add some. For
// example, an indexed address makes a vector operation cost one more.
template <typename T>
POSTINGD_INLINE T* Opaque(T* pointer) {
  asm("" : "+r"(pointer));
  return pointer;
}
POSTINGD_INLINE __m256i Opaque(__m256i values) {
  asm("" : "+x"(values));
  return values;
}

// Returns the number of set bits in `bits`. Counts them in the same register, and only after
// `earlier` has been computed from `bits`. Left to itself, the compiler would spend an instruction
// on copying `bits` or on clearing the result's register.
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

// Prefetches the output of a later tile, one cache line per Step. A decoder writes a tile in one
// burst, and without prefetching its next stores to its own buffers would wait behind every output
// line that missed the cache.
class OutputPrefetcher {
 public:
  POSTINGD_INLINE OutputPrefetcher(const DocId* out, size_t tiles_ahead)
      : out_(out), offset_(tiles_ahead * kFormTileSize * sizeof(DocId)) {}

  POSTINGD_INLINE void Step() { Prefetch<1>(out_, std::exchange(offset_, offset_ + 64)); }

 private:
  const DocId* out_;
  size_t offset_;
};

// Replaces OutputPrefetcher when a single tile is decoded.
struct NoPrefetcher {
  POSTINGD_INLINE void Step() {}
};

}  // namespace postingd::avx2
