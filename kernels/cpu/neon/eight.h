// Eight 32-bit lanes, in two vectors. The contracts are in avx2/eight.h.
#pragma once

#include "kernels/cpu/neon/primitives.h"
// The order matters: the prefix sum is written in the primitives.
#include "kernels/cpu/vec128/prefix_sum.h"

namespace postingd::vec128 {

using Eight = U32x8;
using EightSum = PrefixSum;

POSTINGD_INLINE Eight operator+(Eight a, Eight b) { return {a.low + b.low, a.high + b.high}; }
POSTINGD_INLINE Eight operator-(Eight a, Eight b) { return {a.low - b.low, a.high - b.high}; }
POSTINGD_INLINE Eight operator*(Eight a, Eight b) { return {a.low * b.low, a.high * b.high}; }
POSTINGD_INLINE Eight operator&(Eight a, Eight b) { return {a.low & b.low, a.high & b.high}; }
POSTINGD_INLINE Eight operator|(Eight a, Eight b) { return {a.low | b.low, a.high | b.high}; }
POSTINGD_INLINE Eight operator<<(Eight a, Eight b) { return {a.low << b.low, a.high << b.high}; }
POSTINGD_INLINE Eight operator>>(Eight a, Eight b) { return {a.low >> b.low, a.high >> b.high}; }
POSTINGD_INLINE Eight operator~(Eight a) { return {~a.low, ~a.high}; }

POSTINGD_INLINE Eight Splat(uint32_t value) { return {U32x4{} + value, U32x4{} + value}; }

POSTINGD_INLINE Eight LoadHalves(const void* low, const void* high) {
  return {Load<U32x4>(low), Load<U32x4>(high)};
}

POSTINGD_INLINE Eight LoadEight(const void* from) {
  return LoadHalves(from, static_cast<const uint8_t*>(from) + 16);
}

POSTINGD_INLINE Eight LoadTwice(const void* from) { return LoadHalves(from, from); }
POSTINGD_INLINE Eight WidenToEight(U16x8 values) { return Widen(values); }

POSTINGD_INLINE void StoreEight(void* to, Eight values) {
  Store(to, values.low);
  Store(static_cast<uint8_t*>(to) + 16, values.high);
}

POSTINGD_INLINE Eight Min(Eight a, Eight b) {
  return {vminq_u32(a.low, b.low), vminq_u32(a.high, b.high)};
}

POSTINGD_INLINE Eight Lookup(Eight bytes, Eight indexes) {
  return {As<U32x4>(Lookup(As<U8x16>(bytes.low), As<U8x16>(indexes.low))),
          As<U32x4>(Lookup(As<U8x16>(bytes.high), As<U8x16>(indexes.high)))};
}

POSTINGD_INLINE Eight JoinSeptets(Eight digits) {
  const auto join = [](U32x4 half) {
    const auto pairs = As<U32x4>(vsliq_n_u16(As<U16x8>(half), As<U16x8>(half) >> 8, 7));
    return vsliq_n_u32(pairs, pairs >> 16, 14);
  };
  return {join(digits.low), join(digits.high)};
}

}  // namespace postingd::vec128
