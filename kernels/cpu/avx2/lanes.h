// Reading packed arrays into 256-bit vectors, and turning vectors of gaps into docIDs. Each half of
// a vector works as a whole vector does in vec128. Include it inside the AVX2 target region.
#pragma once

#include "kernels/cpu/vec128/unpack.h"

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

// Stores values 0-3 and 8-11, then values 4-7 and 12-15, in their order.
POSTINGD_INLINE void StoreQuarters(DocId* out, __m256i first, __m256i second) {
  StoreWhole(out, _mm256_permute2x128_si256(first, second, 0x20));
  StoreWhole(out + 8, _mm256_permute2x128_si256(first, second, 0x31));
}

struct alignas(32) NarrowPattern {
  std::array<uint8_t, 32> bytes;
  std::array<uint16_t, 16> factors;
};

inline constexpr auto kNarrowPatterns = MakeTable<9>([](uint32_t width) {
  const vec128::WordPattern& half = vec128::kWordPatterns[width];
  NarrowPattern pattern = {};
  for (uint32_t i = 0; i < 32; ++i) pattern.bytes[i] = half.top_two[i % 16] + i / 16 * width;
  for (uint32_t i = 0; i < 16; ++i) pattern.factors[i] = half.factors[i % 8];
  return pattern;
});

// Sixteen values a step, which one load holds.
class NarrowReader {
 public:
  using Lane = uint16_t;
  static constexpr uint32_t kLanes = 16, kMaxWidth = 8;

  POSTINGD_INLINE NarrowReader(const uint8_t* in, uint32_t width)
      : in_(in),
        step_(2 * width),
        bytes_(LoadWhole(&kNarrowPatterns[width].bytes)),
        factors_(LoadWhole(&kNarrowPatterns[width].factors)),
        shift_(_mm_cvtsi32_si128(16 - width)) {}

  POSTINGD_INLINE __m256i Next() {
    const __m256i bytes = LoadTwice(in_);
    in_ += step_;
    return _mm256_srl_epi16(_mm256_mullo_epi16(_mm256_shuffle_epi8(bytes, bytes_), factors_),
                            shift_);
  }

 private:
  const uint8_t* in_;
  size_t step_;
  __m256i bytes_, factors_;
  __m128i shift_;
};

// The same for values that may span three bytes.
class MediumReader {
 public:
  using Lane = uint16_t;
  static constexpr uint32_t kLanes = 16;

  POSTINGD_INLINE MediumReader(const uint8_t* in, uint32_t width)
      : in_(in),
        width_(width),
        top_two_(LoadTwice(&vec128::kWordPatterns[width].top_two)),
        third_(LoadTwice(&vec128::kWordPatterns[width].third)),
        factors_(LoadTwice(&vec128::kWordPatterns[width].factors)),
        shift_(_mm_cvtsi32_si128(16 - width)) {}

  POSTINGD_INLINE __m256i Next() {
    const __m256i bytes = LoadHalves(in_, in_ + width_);
    in_ += 2 * width_;
    const __m256i top = _mm256_mullo_epi16(_mm256_shuffle_epi8(bytes, top_two_), factors_);
    const __m256i rest = _mm256_mullo_epi16(_mm256_shuffle_epi8(bytes, third_), factors_);
    return _mm256_srl_epi16(top | _mm256_srli_epi16(rest, 8), shift_);
  }

 private:
  const uint8_t* in_;
  size_t width_;
  __m256i top_two_, third_, factors_;
  __m128i shift_;
};

class WideReader {
 public:
  using Lane = uint32_t;
  static constexpr uint32_t kLanes = 8, kMaxWidth = vec128::LargeReader::kMaxWidth;

  POSTINGD_INLINE WideReader(const uint8_t* in, uint32_t width)
      : in_(in), width_(width), mask_(_mm256_set1_epi32(LowMask(width))) {
    const auto& [low, high] = vec128::kDwordPatterns[width];
    bytes_ = LoadHalves(&low.bytes, &high.bytes);
    shifts_ = LoadHalves(&low.shifts, &high.shifts);
  }

  POSTINGD_INLINE __m256i Next() {
    const __m256i lanes = _mm256_shuffle_epi8(LoadHalves(in_, in_ + width_ / 2), bytes_);
    in_ += width_;
    return _mm256_srlv_epi32(lanes, shifts_) & mask_;
  }

 private:
  const uint8_t* in_;
  size_t width_;
  __m256i mask_, bytes_, shifts_;
};

// Turns gaps in lanes of type T, each stored less one, into docIDs and writes them.
template <typename T>
class PrefixSum {
 public:
  // In 16-bit lanes, where a gap's complement must be negative.
  static constexpr uint32_t kMaxNarrowWidth = 15;

  POSTINGD_INLINE PrefixSum(DocId base, DocId* out)
      : before_(_mm256_set1_epi32(base - 1)), totals_(_mm256_setzero_si256()), out_(out) {}

  POSTINGD_INLINE void Put(__m256i gaps) {
    const __m256i minus_one = _mm256_set1_epi32(-1);
    if constexpr (sizeof(T) == 4) {
      StoreWhole(out_, Accumulate(_mm256_sub_epi32(gaps, minus_one)));
    } else {
      // One scan over the sums of pairs serves all sixteen.
      const __m256i negated = gaps ^ minus_one;
      const __m256i odd = Accumulate(_mm256_madd_epi16(negated, minus_one));
      const __m256i even = _mm256_add_epi32(odd, _mm256_srai_epi32(negated, 16));
      StoreQuarters(out_, _mm256_unpacklo_epi32(even, odd), _mm256_unpackhi_epi32(even, odd));
    }
    out_ += 32 / sizeof(T);
  }

 private:
  POSTINGD_INLINE __m256i Accumulate(__m256i steps) {
    steps = _mm256_add_epi32(steps, _mm256_slli_si256(steps, 4));
    steps = _mm256_add_epi32(steps, _mm256_slli_si256(steps, 8));
    // Each half has moved on by two halves: its own last, and the one in between.
    const __m256i totals = _mm256_shuffle_epi32(steps, 0xFF);
    __m256i moved = _mm256_add_epi32(totals_, _mm256_permute2x128_si256(totals_, totals, 0x21));
    asm("" : "+x"(moved));  // Keeps that addition off the chain between vectors.
    before_ = _mm256_add_epi32(before_, moved);
    totals_ = totals;
    return _mm256_add_epi32(steps, before_);
  }

  __m256i before_;  // The docID before each half of the last vector...
  __m256i totals_;  // ...and the sum of that half.
  DocId* out_;
};

}  // namespace postingd::avx2
