// Readers of packed arrays, eight values at a time. Eight values always end on a byte boundary, so
// at any width one byte lookup brings each value into its own lane. Needs an instruction set's
// primitives.h first.
#pragma once

#include "kernels/cpu/vec128/vector.h"

namespace postingd::vec128 {

// Describes how to read eight values into 16-bit lanes. The lookup `top_two` takes the byte with a
// value's top bit and the byte below it, and multiplying by `factors` moves that bit to the top of
// the lane. The lookup `third` takes the byte below those two.
struct WordPattern {
  Lanes<uint8_t> top_two, third;
  Lanes<uint16_t> factors;
};

inline constexpr auto kWordPatterns = MakeTable<17>([](uint32_t width) {
  WordPattern pattern = {};
  for (uint32_t lane = 0; lane < 8; ++lane) {
    const int top_bit = static_cast<int>((lane + 1) * width) - 1;
    const auto byte = [&](int below) {
      return top_bit / 8 < below ? kZeroByte : top_bit / 8 - below;
    };
    pattern.top_two[2 * lane] = byte(1);
    pattern.top_two[2 * lane + 1] = byte(0);
    pattern.third[2 * lane] = byte(2);
    pattern.third[2 * lane + 1] = kZeroByte;
    pattern.factors[lane] = width == 0 ? 0 : 0x80 >> top_bit % 8;
  }
  return pattern;
});

// Reads values of up to `kWidest` bits into 16-bit lanes. A value of up to 9 bits spans at most two
// bytes, and a wider value may span three.
template <uint32_t kWidest>
class WordReader {
 public:
  static constexpr uint32_t kMaxWidth = kWidest;

  POSTINGD_INLINE WordReader(const uint8_t* in, uint32_t width)
      : in_(in),
        width_(width),
        top_two_(Load<U8x16>(&kWordPatterns[width].top_two)),
        third_(Load<U8x16>(&kWordPatterns[width].third)),
        factors_(Load<U16x8>(&kWordPatterns[width].factors)) {}

  POSTINGD_INLINE U16x8 Next() {
    const auto bytes = Load<U8x16>(in_);
    in_ += width_;
    U16x8 top = As<U16x8>(Lookup(bytes, top_two_)) * factors_;
    if constexpr (kWidest > 9) top |= As<U16x8>(Lookup(bytes, third_)) * factors_ >> 8;
    return ShiftRight(top, 16 - width_);
  }

  POSTINGD_INLINE U32x4Pair NextWide() { return Widen(Next()); }

 private:
  const uint8_t* in_;
  size_t width_;
  U8x16 top_two_, third_;
  U16x8 factors_;
};

using SmallReader = WordReader<9>;
using MediumReader = WordReader<16>;

// Describes how to read four values, half of a group of eight, into 32-bit lanes.
struct DwordPattern {
  Lanes<uint8_t> bytes;
  Lanes<uint32_t> shifts;
};

inline constexpr auto kDwordPatterns = MakeTable<26>([](uint32_t width) {
  std::array<DwordPattern, 2> halves = {};
  for (uint32_t lane = 0; lane < 8; ++lane) {
    const uint32_t bit = lane * width - lane / 4 * (width / 2 * 8);
    for (uint32_t i = 0; i < 4; ++i) halves[lane / 4].bytes[lane % 4 * 4 + i] = bit / 8 + i;
    halves[lane / 4].shifts[lane % 4] = bit % 8;
  }
  return halves;
});

// Reads values that span at most four bytes into 32-bit lanes.
class LargeReader {
 public:
  static constexpr uint32_t kMaxWidth = 25;

  POSTINGD_INLINE LargeReader(const uint8_t* in, uint32_t width)
      : in_(in), width_(width), halves_(kDwordPatterns[width]), mask_(U32x4{} + LowMask(width)) {}

  POSTINGD_INLINE U32x4Pair NextWide() {
    const U32x4Pair values = {Half(in_, halves_[0]), Half(in_ + width_ / 2, halves_[1])};
    in_ += width_;
    return values;
  }

 private:
  POSTINGD_INLINE U32x4 Half(const uint8_t* in, const DwordPattern& pattern) const {
    const auto lanes = As<U32x4>(Lookup(Load<U8x16>(in), Load<U8x16>(&pattern.bytes)));
    return lanes >> Load<U32x4>(&pattern.shifts) & mask_;
  }

  const uint8_t* in_;
  size_t width_;
  const std::array<DwordPattern, 2>& halves_;
  U32x4 mask_;
};

}  // namespace postingd::vec128
