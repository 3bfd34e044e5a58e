// Operations on eight 32-bit lanes, which are one vector here and two vectors on ARM. Include this
// file inside the AVX2 target region, after primitives.h.
#pragma once

#include "kernels/cpu/avx2/prefix_sum.h"

namespace postingd::vec128 {

// This type has the operators + - * & | ~ and the shifts, lane by lane.
using U32x8 = uint32_t __attribute__((vector_size(32)));

POSTINGD_INLINE U32x8 Splat(uint32_t value) { return U32x8{} + value; }
POSTINGD_INLINE U32x8 LoadU32x8(const void* from) { return As<U32x8>(avx2::LoadWhole(from)); }

// Loads sixteen bytes from each address.
POSTINGD_INLINE U32x8 LoadHalves(const void* low, const void* high) {
  return As<U32x8>(avx2::LoadHalves(low, high));
}

// Loads the sixteen bytes at `from` into both halves.
POSTINGD_INLINE U32x8 LoadTwice(const void* from) { return As<U32x8>(avx2::LoadTwice(from)); }

POSTINGD_INLINE U32x8 WidenToU32x8(U16x8 values) {
  return As<U32x8>(_mm256_cvtepu16_epi32(As<__m128i>(values)));
}

POSTINGD_INLINE void StoreU32x8(void* to, U32x8 values) {
  avx2::StoreWhole(to, As<__m256i>(values));
}

POSTINGD_INLINE U32x8 Min(U32x8 a, U32x8 b) {
  return As<U32x8>(_mm256_min_epu32(As<__m256i>(a), As<__m256i>(b)));
}

// Looks bytes up by `indexes`, separately within each 128-bit half.
POSTINGD_INLINE U32x8 Lookup(U32x8 bytes, U32x8 indexes) {
  return As<U32x8>(_mm256_shuffle_epi8(As<__m256i>(bytes), As<__m256i>(indexes)));
}

// Returns, in each lane, the number whose base-128 digits are the lane's four bytes, lowest first.
POSTINGD_INLINE U32x8 JoinSeptets(U32x8 digits) {
  const __m256i pairs = _mm256_maddubs_epi16(As<__m256i>(Splat(0x8001'8001)), As<__m256i>(digits));
  return As<U32x8>(_mm256_madd_epi16(pairs, As<__m256i>(Splat(0x4000'0001))));
}

// Turns gaps into docIDs and writes them, eight at a time.
class U32x8PrefixSum {
 public:
  POSTINGD_INLINE U32x8PrefixSum(DocId base, DocId* out) : sum_(base, out) {}
  POSTINGD_INLINE void Put(U32x8 gaps) { sum_.Put(As<__m256i>(gaps)); }

 private:
  avx2::PrefixSum sum_;
};

}  // namespace postingd::vec128
