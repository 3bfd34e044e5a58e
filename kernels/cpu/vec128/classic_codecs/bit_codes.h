// Decoders for gamma, delta, golomb and v5bits. They parse codes from a 64-bit word that is
// refilled once every few codes.
#pragma once

#include "kernels/cpu/vec128/classic_codecs/gaps.h"

namespace postingd::vec128 {

// Buffers the next bits of a stream in a word, starting at its top bit. held() is the number of
// valid bits.
class BitWindow {
 public:
  POSTINGD_INLINE explicit BitWindow(const uint8_t* in) : in_(in) {}

  POSTINGD_INLINE uint64_t bits() const { return bits_; }
  POSTINGD_INLINE uint64_t held() const { return held_; }

  // Refills the window to at least 56 valid bits. The address of the next load is known long before
  // it is needed.
  POSTINGD_INLINE void Refill() {
    bits_ |= __builtin_bswap64(Load<uint64_t>(in_)) >> held_;
    in_ += (held_ ^ 63) / 8;
    held_ |= 56;
  }

  // Drops the top `count` bits. `rest` must be bits() << count, which the caller can often compute
  // sooner than `count` itself.
  POSTINGD_INLINE void Skip(uint64_t count, uint64_t rest) {
    bits_ = rest;
    held_ -= count;
  }

 private:
  const uint8_t* in_;
  uint64_t bits_ = 0;
  uint64_t held_ = 0;
};

// The result of parsing the code at the top of a word. If the word does not hold the whole code,
// `length` exceeds the word's valid bits and the other fields are meaningless.
struct ParsedCode {
  uint64_t length;
  // The bits after the code. Parsing the next code depends on them, so they are computed in as few
  // steps as possible.
  uint64_t rest;
  uint32_t value;  // The raw value, which the code's ToGaps turns into a gap.
};

// Shift left and right by `count` modulo 64, as the processor does.
POSTINGD_INLINE uint64_t Up(uint64_t bits, uint32_t count) { return bits << (count & 63); }
POSTINGD_INLINE uint64_t Down(uint64_t bits, uint32_t count) { return bits >> (count & 63); }

struct EliasCode {
  POSTINGD_INLINE static U32x8 ToGaps(U32x8 values) { return values - Splat(1); }
};

struct GammaCode : EliasCode {
  POSTINGD_INLINE static ParsedCode Parse(uint64_t bits) {
    const uint64_t zeros = std::countl_zero(bits);
    return {2 * zeros + 1, Up(Up(bits * 2, zeros), zeros),
            static_cast<uint32_t>(Down(Up(bits, zeros), ~zeros))};
  }
};

struct DeltaCode : EliasCode {
  POSTINGD_INLINE static ParsedCode Parse(uint64_t bits) {
    const uint64_t zeros = std::countl_zero(bits), from_width = Up(bits, zeros);
    const uint64_t width = Down(from_width, ~zeros);
    // `number` starts with the last bit of the width, where the value's implicit leading one
    // belongs.
    const uint64_t number = Up(from_width, zeros);
    return {2 * zeros + width, Up(number, width),
            static_cast<uint32_t>(Down(number | uint64_t{1} << 63, -width))};
  }
};

// Parses Golomb codes. The raw value is the quotient plus one, followed by the next `width` bits of
// the stream.
struct GolombCode {
  // At this width, a raw value still has room for twice the largest quotient that fits in the
  // window.
  static constexpr uint32_t kMaxWidth = 25;

  POSTINGD_INLINE ParsedCode Parse(uint64_t bits) const {
    // The one bit that ends a quotient, followed by the smallest long remainder.
    const uint64_t min_long = ((uint64_t{1} << width) + 2 * uint64_t{cutoff}) << (63 - width);
    const uint64_t quotient = std::countl_zero(bits), from_one = Up(bits, quotient);
    const bool is_short = from_one < min_long;
    uint64_t after_short = Up(from_one, width), after_long = Up(from_one, width + 1);
    asm("" : "+r"(after_short), "+r"(after_long));  // Computes both while the comparison runs.
    return {quotient + width + 1 - is_short, is_short ? after_short : after_long,
            static_cast<uint32_t>(Up(quotient, width) + Down(from_one, ~width))};
  }

  POSTINGD_INLINE U32x8 ToGaps(U32x8 values) const {
    const U32x8 quotients = (values >> Splat(width)) - Splat(1),
                stored = values & Splat(LowMask(width));
    // A short remainder is half of `stored`, and a long remainder is `stored` minus the cutoff.
    return quotients * Splat(divisor) + stored - Min(stored - (stored >> Splat(1)), Splat(cutoff));
  }

  uint32_t divisor, width, cutoff;
};

// Reads the next code's raw value into `value`. Returns false if the code is too long for the
// window.
template <typename Code>
POSTINGD_INLINE bool ReadCode(const Code& code, BitWindow& window, uint32_t& value) {
  ParsedCode next = code.Parse(window.bits());
  if (next.length > window.held()) [[unlikely]] {
    uint32_t passed = 0;
    while (true) {
      window.Refill();
      next = code.Parse(window.bits());
      if (next.length <= window.held()) break;
      if constexpr (std::is_same_v<Code, GolombCode>) {
        // The remainder has at most kMaxWidth bits, so the next 24 bits are zeros of the quotient.
        window.Skip(24, window.bits() << 24);
        passed += 24 << code.width;
        if (passed >> 31 != 0) return false;
      } else {
        return false;
      }
    }
    next.value += passed;
  }
  window.Skip(next.length, next.rest);
  value = next.value;
  return true;
}

// Decodes the tile's codes from `in` into docIDs. Returns false if a code is too long. Each code
// depends on the previous one, which leaves the processor time for the prefix sum. The sum runs
// kLag values behind, so that it reads values whose stores have reached the cache.
template <typename Code>
POSTINGD_INLINE bool DecodeCodes(const Code code, const uint8_t* in, const Tile& tile, DocId* out) {
  constexpr ptrdiff_t kLag = 16;
  BitWindow window(in);
  U32x8PrefixSum sum(tile.base, out);
  uint32_t *values = out, *const end = out + tile.count;
  for (; end - values >= 8; values += 8) {
#pragma GCC unroll 8
    for (int i = 0; i < 8; ++i) {
      if (i % 4 == 0) window.Refill();  // Nearly always enough for four codes.
      if (!ReadCode(code, window, values[i])) return false;
    }
    if (values - out < kLag) continue;
    sum.Put(code.ToGaps(LoadU32x8(out)));
    out += 8;
  }
  for (; values < end; ++values) {
    window.Refill();
    if (!ReadCode(code, window, *values)) return false;
  }
  for (; out < end; out += 8) sum.Put(code.ToGaps(LoadU32x8(out)));
  return true;
}

template <typename Code, CodecId kCodec>
void DecodeEliasTile(const Tile& tile, DocId* out) {
  if (!DecodeCodes(Code(), tile.data, tile, out)) DecodeByReference(kCodec, tile, out);
}

inline void DecodeGolombTile(const Tile& tile, DocId* out) {
  const uint8_t* in = tile.data;
  const uint32_t divisor = TakeVarint32(in, in + tile.size).value_or(1);
  const auto [width, cutoff] = GolombRemainders(divisor);
  if (width > GolombCode::kMaxWidth ||
      !DecodeCodes(GolombCode{divisor, width, cutoff}, in, tile, out)) {
    DecodeByReference(CodecId::kGolomb, tile, out);
  }
}

// Decodes a v5bits tile. Every five-bit group rewrites the gap that it belongs to, so no group
// needs a branch.
inline void DecodeV5bitsTile(const Tile& tile, DocId* out) {
  const uint8_t* in = tile.data;
  ptrdiff_t index = -1;
  uint32_t gap = 0;
  const auto take = [&](uint64_t word, int group) __attribute__((always_inline)) {
    const uint64_t starts = word >> (63 - 5 * group) & 1;
    index += starts;
    out[index] = gap = (gap << 4 & (starts - 1)) | (word >> (59 - 5 * group) & 15);
  };
  uint32_t groups = tile.size * 8 / 5;
  for (; groups >= 8; groups -= 8, in += 5) {
    const uint64_t word = __builtin_bswap64(Load<uint64_t>(in));
#pragma GCC unroll 8
    for (int group = 0; group < 8; ++group) take(word, group);
  }
  const uint64_t word = __builtin_bswap64(Load<uint64_t>(in));
  for (uint32_t group = 0; group < groups; ++group) take(word, group);
  SumInPlace(tile, out);
}

}  // namespace postingd::vec128
