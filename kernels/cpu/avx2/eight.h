// Eight 32-bit lanes, in one vector here and in two on ARM. Include it inside the AVX2 target
// region, after primitives.h.
#pragma once

#include "kernels/cpu/avx2/prefix_sum.h"

namespace postingd::vec128 {

// Has the operators + - * & | ~ and the shifts, lane by lane.
using Eight = uint32_t __attribute__((vector_size(32)));

POSTINGD_INLINE Eight Splat(uint32_t value) { return Eight{} + value; }
POSTINGD_INLINE Eight LoadEight(const void* from) { return As<Eight>(avx2::LoadWhole(from)); }

// Sixteen bytes from each address.
POSTINGD_INLINE Eight LoadHalves(const void* low, const void* high) {
  return As<Eight>(avx2::LoadHalves(low, high));
}

// The same sixteen bytes in both halves.
POSTINGD_INLINE Eight LoadTwice(const void* from) { return As<Eight>(avx2::LoadTwice(from)); }

POSTINGD_INLINE Eight WidenToEight(U16x8 values) {
  return As<Eight>(_mm256_cvtepu16_epi32(As<__m128i>(values)));
}

POSTINGD_INLINE void StoreEight(void* to, Eight values) {
  avx2::StoreWhole(to, As<__m256i>(values));
}

POSTINGD_INLINE Eight Min(Eight a, Eight b) {
  return As<Eight>(_mm256_min_epu32(As<__m256i>(a), As<__m256i>(b)));
}

// A byte lookup within each half.
POSTINGD_INLINE Eight Lookup(Eight bytes, Eight indexes) {
  return As<Eight>(_mm256_shuffle_epi8(As<__m256i>(bytes), As<__m256i>(indexes)));
}

// Each lane's four bytes as the digits of a number in base 128, lowest first.
POSTINGD_INLINE Eight JoinSeptets(Eight digits) {
  const __m256i pairs = _mm256_maddubs_epi16(As<__m256i>(Splat(0x8001'8001)), As<__m256i>(digits));
  return As<Eight>(_mm256_madd_epi16(pairs, As<__m256i>(Splat(0x4000'0001))));
}

// The prefix sum that takes these.
class EightSum {
 public:
  POSTINGD_INLINE EightSum(DocId base, DocId* out) : sum_(base, out) {}
  POSTINGD_INLINE void Put(Eight gaps) { sum_.Put(As<__m256i>(gaps)); }

 private:
  avx2::PrefixSum sum_;
};

}  // namespace postingd::vec128
