// Readers of packed arrays. Each half of a vector works as a whole vector does in vec128.
#pragma once

#include "kernels/cpu/avx2/vector.h"
#include "kernels/cpu/vec128/unpack.h"

namespace postingd::avx2 {

// A byte lookup that brings two bytes into each 16-bit lane, and the factors that shift each lane
// by multiplication.
struct alignas(32) NarrowPattern {
  std::array<uint8_t, 32> bytes;
  std::array<uint16_t, 16> factors;
};

// Patterns, indexed by width, that leave each value at the bottom of the high half of its product.
inline constexpr auto kNarrowToBottom = MakeTable<9>([](uint32_t width) {
  NarrowPattern pattern = {};
  for (size_t lane = 0; lane < 16; ++lane) {
    const int bit_below = static_cast<int>(lane * width) - 1;
    pattern.bytes[2 * lane] = bit_below >> 3;  // A byte of -1 looks up 0.
    pattern.bytes[2 * lane + 1] = (bit_below >> 3) + 1;
    pattern.factors[lane] = 0x8000 >> (bit_below & 7);
  }
  return pattern;
});

// Patterns, indexed by width, that leave each value at the top of the low half of its product.
inline constexpr auto kNarrowToTop = MakeTable<9>([](uint32_t width) {
  const vec128::WordPattern& half = vec128::kWordPatterns[width];
  NarrowPattern pattern = {};
  for (uint32_t i = 0; i < 32; ++i) pattern.bytes[i] = half.top_two[i % 16] + i / 16 * width;
  for (uint32_t i = 0; i < 16; ++i) pattern.factors[i] = half.factors[i % 8];
  return pattern;
});

alignas(32) inline constexpr auto kNarrowMasks = MakeTable<9>([](uint32_t width) {
  return MakeTable<16>([=](uint32_t) -> uint16_t { return LowMask(width); });
});

// Reads sixteen values at a time, with a single load. Next returns each value in the low bits of
// its lane. NextToUnpack returns each value in the high bits of its lane, above garbage, and in the
// lane order of SwapMiddleQuarters. The readers use few multiplications, because a run of them
// lowers a Skylake's clock by a quarter.
class NarrowReader {
 public:
  using Lane = uint16_t;
  static constexpr uint32_t kLanes = 16, kMaxWidth = 8;

  POSTINGD_INLINE NarrowReader(const uint8_t* in, uint32_t width)
      : in_(in),
        step_(2 * width),
        bytes_(LoadWhole(&kNarrowToBottom[width].bytes)),
        factors_(LoadWhole(&kNarrowToBottom[width].factors)),
        mask_(LoadWhole(&kNarrowMasks[width])),
        bytes_to_unpack_(SwapMiddleQuarters(LoadWhole(&kNarrowToTop[width].bytes))),
        factors_to_unpack_(SwapMiddleQuarters(LoadWhole(&kNarrowToTop[width].factors))) {}

  POSTINGD_INLINE __m256i Next() { return _mm256_mulhi_epu16(Read(bytes_), factors_) & mask_; }
  POSTINGD_INLINE __m256i NextToUnpack() {
    return _mm256_mullo_epi16(Read(bytes_to_unpack_), factors_to_unpack_);
  }

 private:
  POSTINGD_INLINE __m256i Read(__m256i pattern) {
    return _mm256_shuffle_epi8(LoadTwice(std::exchange(in_, in_ + step_)), pattern);
  }

  const uint8_t* in_;
  size_t step_;
  __m256i bytes_, factors_, mask_, bytes_to_unpack_, factors_to_unpack_;
};

// For each width, one pattern for the even values among eight and one for the odd values. The
// lookup brings each value into a 32-bit lane. The shift moves its top bit to the top of the lane's
// low half for an even value, or of the high half for an odd value.
inline constexpr auto kMediumPatterns = MakeTable<17>([](uint32_t width) {
  std::array<vec128::DwordPattern, 2> patterns = {};
  for (uint32_t value = 0; value < 8 && width > 0; ++value) {
    const uint32_t top_bit = (value + 1) * width - 1, odd = value % 2;
    vec128::DwordPattern& pattern = patterns[odd];
    for (uint32_t below = 0; below < 3 && below <= top_bit / 8; ++below) {
      pattern.bytes[value / 2 * 4 + 2 + odd - below] = top_bit / 8 - below;
    }
    pattern.shifts[value / 2] = odd != 0 ? 7 - top_bit % 8 : top_bit % 8 + 1;
  }
  return patterns;
});

// Like NarrowReader, but for values that may span three bytes.
class MediumReader {
 public:
  using Lane = uint16_t;
  static constexpr uint32_t kLanes = 16, kMaxWidth = 16;

  POSTINGD_INLINE MediumReader(const uint8_t* in, uint32_t width)
      : in_(in),
        width_(width),
        even_bytes_(LoadTwice(&kMediumPatterns[width][0].bytes)),
        even_shifts_(LoadTwice(&kMediumPatterns[width][0].shifts)),
        odd_bytes_(LoadTwice(&kMediumPatterns[width][1].bytes)),
        odd_shifts_(LoadTwice(&kMediumPatterns[width][1].shifts)),
        shift_(_mm_cvtsi32_si128(16 - width)) {}

  POSTINGD_INLINE __m256i Next() { return _mm256_srl_epi16(NextAtTop(), shift_); }
  POSTINGD_INLINE __m256i NextToUnpack() { return SwapMiddleQuarters(NextAtTop()); }

 private:
  POSTINGD_INLINE __m256i NextAtTop() {
    const __m256i bytes = LoadHalves(in_, in_ + width_);
    in_ += 2 * width_;
    return _mm256_blend_epi16(
        _mm256_srlv_epi32(_mm256_shuffle_epi8(bytes, even_bytes_), even_shifts_),
        _mm256_sllv_epi32(_mm256_shuffle_epi8(bytes, odd_bytes_), odd_shifts_), 0xAA);
  }

  const uint8_t* in_;
  size_t width_;
  __m256i even_bytes_, even_shifts_, odd_bytes_, odd_shifts_;
  __m128i shift_;
};

// Reads eight values at a time into 32-bit lanes.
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

}  // namespace postingd::avx2
