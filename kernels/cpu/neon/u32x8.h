// Operations on eight 32-bit lanes, held in two vectors. The contracts are in avx2/u32x8.h.
#pragma once

#include "kernels/cpu/neon/primitives.h"
// The order matters: prefix_sum.h uses the primitives.
#include "kernels/cpu/vec128/prefix_sum.h"

namespace postingd::vec128 {

using U32x8 = U32x4Pair;
using U32x8PrefixSum = PrefixSum;

POSTINGD_INLINE U32x8 operator+(U32x8 a, U32x8 b) { return {a.low + b.low, a.high + b.high}; }
POSTINGD_INLINE U32x8 operator-(U32x8 a, U32x8 b) { return {a.low - b.low, a.high - b.high}; }
POSTINGD_INLINE U32x8 operator*(U32x8 a, U32x8 b) { return {a.low * b.low, a.high * b.high}; }
POSTINGD_INLINE U32x8 operator&(U32x8 a, U32x8 b) { return {a.low & b.low, a.high & b.high}; }
POSTINGD_INLINE U32x8 operator|(U32x8 a, U32x8 b) { return {a.low | b.low, a.high | b.high}; }
POSTINGD_INLINE U32x8 operator<<(U32x8 a, U32x8 b) { return {a.low << b.low, a.high << b.high}; }
POSTINGD_INLINE U32x8 operator>>(U32x8 a, U32x8 b) { return {a.low >> b.low, a.high >> b.high}; }
POSTINGD_INLINE U32x8 operator~(U32x8 a) { return {~a.low, ~a.high}; }

POSTINGD_INLINE U32x8 Splat(uint32_t value) { return {U32x4{} + value, U32x4{} + value}; }

POSTINGD_INLINE U32x8 LoadHalves(const void* low, const void* high) {
  return {Load<U32x4>(low), Load<U32x4>(high)};
}

POSTINGD_INLINE U32x8 LoadU32x8(const void* from) {
  return LoadHalves(from, static_cast<const uint8_t*>(from) + 16);
}

POSTINGD_INLINE U32x8 LoadTwice(const void* from) { return LoadHalves(from, from); }
POSTINGD_INLINE U32x8 WidenToU32x8(U16x8 values) { return Widen(values); }

POSTINGD_INLINE void StoreU32x8(void* to, U32x8 values) {
  Store(to, values.low);
  Store(static_cast<uint8_t*>(to) + 16, values.high);
}

POSTINGD_INLINE U32x8 Min(U32x8 a, U32x8 b) {
  return {vminq_u32(a.low, b.low), vminq_u32(a.high, b.high)};
}

POSTINGD_INLINE U32x8 Lookup(U32x8 bytes, U32x8 indexes) {
  return {As<U32x4>(Lookup(As<U8x16>(bytes.low), As<U8x16>(indexes.low))),
          As<U32x4>(Lookup(As<U8x16>(bytes.high), As<U8x16>(indexes.high)))};
}

POSTINGD_INLINE U32x8 JoinSeptets(U32x8 digits) {
  const auto join = [](U32x4 half) {
    const auto pairs = As<U32x4>(vsliq_n_u16(As<U16x8>(half), As<U16x8>(half) >> 8, 7));
    return vsliq_n_u32(pairs, pairs >> 16, 14);
  };
  return {join(digits.low), join(digits.high)};
}

}  // namespace postingd::vec128
