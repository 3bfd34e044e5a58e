// gamma, delta, golomb and v5bits, from a word that is refilled once in a few codes.
#pragma once

#include "kernels/cpu/vec128/family/gaps.h"

namespace postingd::vec128 {

// The next bits of a stream, from the top down.
class BitWindow {
 public:
  POSTINGD_INLINE explicit BitWindow(const uint8_t* in) : in_(in) {}

  POSTINGD_INLINE uint64_t bits() const { return bits_; }
  POSTINGD_INLINE uint64_t held() const { return held_; }

  // Leaves at least 56 bits held. The address of the next load is known long before it is needed.
  POSTINGD_INLINE void Refill() {
    bits_ |= __builtin_bswap64(Load<uint64_t>(in_)) >> held_;
    in_ += (held_ ^ 63) / 8;
    held_ |= 56;
  }

  POSTINGD_INLINE void Skip(uint64_t count) {
    bits_ <<= count;
    held_ -= count;
  }

 private:
  const uint8_t* in_;
  uint64_t bits_ = 0;
  uint64_t held_ = 0;
};

// The code at the top of a word. If the word does not hold all of it, only `length` means anything:
// it is more than the bits that the word does hold.
struct ParsedCode {
  uint64_t length;
  uint32_t gap;
};

POSTINGD_INLINE uint64_t LeadingZeros(uint64_t bits) { return std::countl_zero(bits); }

// The top `count` bits, for a count of 1 to 64. Any other count is harmless.
POSTINGD_INLINE uint64_t Top(uint64_t bits, uint64_t count) { return bits >> (-count & 63); }

struct GammaCode {
  POSTINGD_INLINE ParsedCode Parse(uint64_t bits) const {
    const uint64_t length = 2 * LeadingZeros(bits) + 1;
    return {length, static_cast<uint32_t>(Top(bits, length) - 1)};
  }
};

struct DeltaCode {
  POSTINGD_INLINE ParsedCode Parse(uint64_t bits) const {
    const uint64_t skipped = 2 * LeadingZeros(bits), width = bits >> (~skipped & 63);
    // The width's last bit stands in for the number's top one.
    const uint64_t number = bits << (skipped & 63) | uint64_t{1} << 63;
    return {skipped + width, static_cast<uint32_t>(Top(number, width) - 1)};
  }
};

class GolombCode {
 public:
  POSTINGD_INLINE explicit GolombCode(uint32_t divisor) : divisor_(divisor) {
    const auto [width, cutoff] = GolombRemainders(divisor);
    long_length_ = width + 1;
    long_bias_ = (uint64_t{1} << width) + cutoff;
    short_bias_ = uint64_t{1} << width >> 1;
    least_long_ = ((uint64_t{1} << width) + 2 * uint64_t{cutoff}) << (63 - width);
  }

  POSTINGD_INLINE uint32_t divisor() const { return divisor_; }

  // The remainder is read with the quotient's closing one above it, which a bias then takes off.
  POSTINGD_INLINE ParsedCode Parse(uint64_t bits) const {
    const uint64_t quotient = LeadingZeros(bits), rest = bits << (quotient & 63);
    const bool is_short = rest < least_long_;
    const uint64_t length = quotient + long_length_ - is_short;
    const uint32_t bias = is_short ? short_bias_ : long_bias_;
    return {length, static_cast<uint32_t>(quotient * divisor_ + Top(bits, length) - bias)};
  }

 private:
  uint32_t divisor_, short_bias_, long_bias_;
  uint64_t long_length_, least_long_;
};

// Writes `count` gaps. False if a code is too long for the window.
template <typename Code>
POSTINGD_INLINE bool ReadCodes(const Code code, const uint8_t* in, uint32_t count, uint32_t* gaps) {
  BitWindow window(in);
  for (const uint32_t* end = gaps + count;;) {
    window.Refill();
#pragma GCC unroll 3
    for (int i = 0; i < 3; ++i) {
      ParsedCode next = code.Parse(window.bits());
      if (next.length > window.held()) [[unlikely]] {
        uint32_t passed = 0;
        for (window.Refill(); (next = code.Parse(window.bits())).length > window.held();
             window.Refill()) {
          if constexpr (!std::is_same_v<Code, GolombCode>) {
            return false;
          } else {
            // A remainder is at most 32 bits, so at least these are zeros of the quotient.
            window.Skip(24);
            passed += 24 * code.divisor();
          }
        }
        next.gap += passed;
      }
      window.Skip(next.length);
      *gaps++ = next.gap;
      if (gaps == end) return true;
    }
  }
}

template <typename Code, CodecId kCodec>
void DecodeEliasTile(const Tile& tile, DocId* out) {
  if (!ReadCodes(Code(), tile.data, tile.count, out)) return DecodeByReference(kCodec, tile, out);
  SumInPlace(tile, out);
}

inline void DecodeGolombTile(const Tile& tile, DocId* out) {
  const uint8_t* in = tile.data;
  const GolombCode code(TakeVarint32(in, in + tile.size).value_or(1));
  ReadCodes(code, in, tile.count, out);
  SumInPlace(tile, out);
}

// Every group rewrites the gap that it belongs to, so none takes a branch.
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
