#pragma once

#include "kernels/cpu/avx2/vector.h"

namespace postingd::avx2 {

// Computes the running sum of a sequence of vectors with 32-bit lanes.
class RunningSum {
 public:
  POSTINGD_INLINE explicit RunningSum(uint32_t start)
      : before_(_mm256_set1_epi32(start)), totals_(_mm256_setzero_si256()) {}

  // Adds eight values, and returns the running sum after each of them.
  POSTINGD_INLINE __m256i Add(__m256i values) {
    values = InEachHalf(values);
    // Since the previous vector, the sum before each half has grown by the totals of two halves:
    // the same half of the previous vector, and the half in between.
    const __m256i totals = _mm256_shuffle_epi32(values, 0xFF);
    const __m256i moved =
        _mm256_add_epi32(totals_, _mm256_permute2x128_si256(totals_, totals, 0x21));
    // Keeps the dependency chain to one addition rather than two.
    before_ = _mm256_add_epi32(before_, Opaque(moved));
    totals_ = totals;
    return _mm256_add_epi32(values, before_);
  }

  // Returns the running sums of a single vector, starting from 0.
  POSTINGD_INLINE static __m256i OfOneVector(__m256i values) {
    values = InEachHalf(values);
    const __m256i totals = _mm256_shuffle_epi32(values, 0xFF);
    return _mm256_add_epi32(values, _mm256_permute2x128_si256(totals, totals, 0x08));
  }

 private:
  POSTINGD_INLINE static __m256i InEachHalf(__m256i values) {
    values = _mm256_add_epi32(values, _mm256_slli_si256(values, 4));
    return _mm256_add_epi32(values, _mm256_slli_si256(values, 8));
  }

  __m256i before_;  // The running sum before each half of the previous vector.
  __m256i totals_;  // The total of each half of the previous vector.
};

// A sink that turns gaps in 32-bit lanes into docIDs and writes them. Each gap is one less than the
// difference of two docIDs.
class PrefixSum {
 public:
  POSTINGD_INLINE PrefixSum(DocId base, DocId* out) : sum_(base - 1), writer_(out) {}

  POSTINGD_INLINE void Put(__m256i gaps) {
    writer_.Put(sum_.Add(_mm256_sub_epi32(gaps, _mm256_set1_epi32(-1))));
  }

 private:
  RunningSum sum_;
  DocIdWriter writer_;
};

}  // namespace postingd::avx2
