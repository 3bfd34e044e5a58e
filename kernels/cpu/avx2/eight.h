// Eight 32-bit lanes, in one vector here and in two on ARM. Include it inside the AVX2 target
// region, after primitives.h.
#pragma once

#include "kernels/cpu/avx2/primitives.h"

namespace postingd::vec128 {

// Has the operators + - * & | ~ and the shifts, lane by lane.
using Eight = uint32_t __attribute__((vector_size(32)));

POSTINGD_INLINE Eight Splat(uint32_t value) { return Eight{} + value; }
POSTINGD_INLINE Eight LoadEight(const void* from) {
  return As<Eight>(_mm256_loadu_si256(static_cast<const __m256i*>(from)));
}

// Sixteen bytes from each address.
POSTINGD_INLINE Eight LoadHalves(const void* low, const void* high) {
  return As<Eight>(_mm256_set_m128i(Load<__m128i>(high), Load<__m128i>(low)));
}

// The same sixteen bytes in both halves.
POSTINGD_INLINE Eight LoadTwice(const void* from) {
  return As<Eight>(_mm256_broadcastsi128_si256(Load<__m128i>(from)));
}

POSTINGD_INLINE Eight WidenToEight(U16x8 values) {
  return As<Eight>(_mm256_cvtepu16_epi32(As<__m128i>(values)));
}

POSTINGD_INLINE void StoreEight(void* to, Eight values) {
  _mm256_storeu_si256(static_cast<__m256i*>(to), As<__m256i>(values));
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

// PrefixSum, for these.
class EightSum {
 public:
  POSTINGD_INLINE EightSum(DocId base, DocId* out) : before_(Splat(base - 1)), out_(out) {}

  POSTINGD_INLINE void Put(Eight gaps) {
    Eight sums = gaps + 1;
    sums += As<Eight>(_mm256_slli_si256(As<__m256i>(sums), 4));
    sums += As<Eight>(_mm256_slli_si256(As<__m256i>(sums), 8));
    const Eight totals = __builtin_shufflevector(sums, sums, 3, 3, 3, 3, 7, 7, 7, 7);
    Eight passed = totals_ + __builtin_shufflevector(totals_, totals, 4, 5, 6, 7, 8, 9, 10, 11);
    asm("" : "+x"(passed));  // Keeps that addition off the chain between vectors.
    before_ += passed;
    totals_ = totals;
    StoreEight(out_, sums + before_);
    out_ += 8;
  }

 private:
  Eight before_,
      totals_ = {};  // For each half of the last vector: the docID before it, and its sum.
  DocId* out_;
};

}  // namespace postingd::vec128
