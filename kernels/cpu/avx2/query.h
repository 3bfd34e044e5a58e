// QueryKernels in 256-bit vectors.
#pragma once

#include "kernels/cpu/avx2/bit_arrays.h"

namespace postingd::avx2 {

inline void Score(const TermScoreFormula& formula, const uint32_t* frequencies,
                  const uint32_t* lengths, size_t count, double* term_scores) {
  using F64x4 = double __attribute__((vector_size(32)));
  using I32x4 = int32_t __attribute__((vector_size(16)));
  ScoreInLanes<F64x4, I32x4>(formula, frequencies, lengths, count, term_scores);
}

inline Norms MeasureNorms(RelativeLength relative, const uint32_t* frequencies,
                          const uint32_t* lengths, size_t count, float* default_knot_norms) {
  using F32x8 = float __attribute__((vector_size(32)));
  using U32x8 = uint32_t __attribute__((vector_size(32)));
  return MeasureNormsInLanes<F32x8, U32x8>(relative, frequencies, lengths, count,
                                           default_knot_norms);
}

inline size_t FindAbove(std::span<const double> values, double threshold, uint16_t* places) {
  const __m256d thresholds = _mm256_set1_pd(threshold);
  vec128::U16x8 first = {};
  size_t found = 0;
  for (size_t i = 0; i < values.size(); i += 8, first += 8) {
    const double* at = values.data() + i;
    const uint32_t above =
        _mm256_movemask_pd(_mm256_cmp_pd(_mm256_loadu_pd(at), thresholds, _CMP_GT_OQ)) |
        _mm256_movemask_pd(_mm256_cmp_pd(_mm256_loadu_pd(at + 4), thresholds, _CMP_GT_OQ)) << 4;
    Store(places + found,
          vec128::As<vec128::U16x8>(_mm_cvtepu8_epi16(_mm_cvtsi64_si128(kOnes[0][above]))) + first);
    found += __builtin_popcount(above);
  }
  while (found > 0 && places[found - 1] >= values.size()) --found;
  return found;
}

POSTINGD_INLINE void MarkWord(uint32_t bits, __m256i mark, uint8_t* marks) {
  const __m256i own_byte =
      _mm256_setr_epi64x(0, 0x0101010101010101, 0x0202020202020202, 0x0303030303030303);
  const __m256i own_bit = _mm256_set1_epi64x(0x8040201008040201);
  const __m256i ones =
      _mm256_cmpeq_epi8(_mm256_shuffle_epi8(_mm256_set1_epi32(bits), own_byte) & own_bit, own_bit);
  StoreWhole(marks, _mm256_max_epu8(ones & mark, LoadWhole(marks)));
}

inline void MarkBits(std::span<const uint8_t> bits, uint8_t mark, uint8_t* marks) {
  const __m256i in_every_byte = _mm256_set1_epi8(mark);
  size_t done = 0;
  for (; done + 4 < bits.size(); done += 4)
    MarkWord(Load<uint32_t>(&bits[done]), in_every_byte, marks + 8 * done);
  MarkWord(_bzhi_u32(Load<uint32_t>(bits.data() + done), 8 * (bits.size() - done)), in_every_byte,
           marks + 8 * done);
}

inline size_t TakeMarks(std::span<uint8_t> marks, DocId first, DocId* out) {
  DocId* next = out;
  for (size_t i = 0; i < marks.size(); i += 64) {
    uint8_t* const at = marks.data() + i;
    const uint64_t bits = static_cast<uint32_t>(_mm256_movemask_epi8(LoadWhole(at))) |
                          static_cast<uint64_t>(_mm256_movemask_epi8(LoadWhole(at + 32))) << 32;
    if (bits == 0) continue;
    StoreWhole(at, _mm256_setzero_si256());
    StoreWhole(at + 32, _mm256_setzero_si256());
    __m256i base = _mm256_set1_epi32(first + i);
    PutOnes(reinterpret_cast<const uint8_t*>(&bits), base, next);
  }
  return next - out;
}

inline size_t KeepMatching(std::span<const DocId> candidates, const uint8_t* bits, DocId first,
                           DocId* out) {
  return KeepMatchingInline(candidates, bits, first, out);
}

// Most bytes of `a & b` are 0, so this kernel first lists the non-zero bytes.
inline size_t IntersectBitmaps(std::span<const uint8_t> a, const uint8_t* b, DocId first,
                               DocId* out) {
  alignas(32) uint8_t shared[kMaxIntersectBits / 8];
  uint16_t places[kMaxIntersectBits / 8 + 8];
  uint16_t* places_end = places;
  __m256i first_place = _mm256_setzero_si256();
  for (size_t i = 0; i < a.size(); i += 64) {
    uint32_t has_ones[2];
    for (size_t half = 0; half < 2; ++half) {
      const __m256i both = LoadWhole(&a[i + 32 * half]) & LoadWhole(b + i + 32 * half);
      StoreWhole(shared + i + 32 * half, both);
      has_ones[half] = ~_mm256_movemask_epi8(_mm256_cmpeq_epi8(both, _mm256_setzero_si256()));
    }
    PutOnes(reinterpret_cast<const uint8_t*>(has_ones), first_place, places_end);
  }
  DocId* next = out;
#pragma GCC unroll 4
  for (const size_t place : std::span(places, places_end))
    PutByteOnes(shared[place], 0, _mm256_set1_epi32(first + 8 * place), next);
  return next - out;
}

}  // namespace postingd::avx2
