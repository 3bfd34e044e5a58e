// The PTX instructions whose definitions do not fit on a line of the table.
#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>
#include <type_traits>

namespace cuda_sim {

template <class T>
inline constexpr uint32_t kBits = 8 * sizeof(T);

template <class T>
using Wide =
    std::conditional_t<sizeof(T) == 2, std::conditional_t<std::is_signed_v<T>, int32_t, uint32_t>,
                       std::conditional_t<std::is_signed_v<T>, int64_t, uint64_t>>;

template <class T>
T MultiplyHigh(T a, T b) {
  using Product = std::conditional_t<sizeof(T) == 8, __uint128_t, uint64_t>;
  return static_cast<T>(static_cast<Product>(a) * static_cast<Product>(b) >> kBits<T>);
}

// PTX leaves the result of dividing by zero unspecified, and does not trap.
template <class T>
T Divide(T a, T b) {
  if (b == 0) return static_cast<T>(-1);
  return std::is_signed_v<T> && b == static_cast<T>(-1) ? -a : a / b;
}

template <class T>
T ShiftLeft(T a, uint32_t count) {
  return count < kBits<T> ? a << count : 0;
}

template <class T>
T ShiftRight(T a, uint32_t count) {
  if constexpr (std::is_signed_v<T>) return a >> std::min(count, kBits<T> - 1);
  return count < kBits<T> ? a >> count : 0;
}

inline uint32_t FunnelLeft(uint32_t low, uint32_t high, uint32_t count) {
  return (uint64_t{high} << 32 | low) << count >> 32;
}

inline uint32_t FunnelRight(uint32_t low, uint32_t high, uint32_t count) {
  return (uint64_t{high} << 32 | low) >> count;
}

template <class T>
T LowBits(uint32_t count) {
  return ShiftLeft<T>(1, count) - 1;
}

template <class T>
T ReverseBits(T a) {
  T mask = ~T{0};
  for (uint32_t half = kBits<T> / 2; half != 0; half /= 2) {
    mask ^= mask << half;
    a = (a >> half & mask) | (a << half & ~mask);
  }
  return a;
}

// The position of the highest bit that differs from the sign, or all ones.
template <class T>
uint32_t FindHighBit(T a) {
  if constexpr (std::is_signed_v<T>) a = a < 0 ? ~a : a;
  return std::bit_width(static_cast<std::make_unsigned_t<T>>(a)) - 1;
}

template <class T>
uint32_t ShiftToHighBit(T a) {
  const uint32_t position = FindHighBit(a);
  return position == ~0U ? position : kBits<T> - 1 - position;
}

template <class T>
T ExtractField(T a, uint8_t start, uint8_t length) {
  if (length == 0) return 0;
  const uint32_t spare = kBits<T> - std::min<uint32_t>(length, kBits<T>);
  return ShiftRight(ShiftLeft(ShiftRight(a, start), spare), spare);
}

template <class T>
T InsertField(T field, T into, uint8_t start, uint8_t length) {
  const T mask = ShiftLeft(LowBits<T>(length), start);
  return (into & ~mask) | (ShiftLeft(field, start) & mask);
}

inline uint32_t PermuteBytes(uint32_t low, uint32_t high, uint32_t selectors) {
  uint32_t result = 0;
  for (uint32_t i = 0; i < 4; ++i, selectors >>= 4) {
    uint32_t byte = FunnelRight(low, high, 8 * (selectors & 7)) & 0xFF;
    if ((selectors & 8) != 0) byte = (byte >> 7) * 0xFF;
    result |= byte << 8 * i;
  }
  return result;
}

inline uint32_t ApplyTruthTable(uint32_t a, uint32_t b, uint32_t c, uint32_t table) {
  uint32_t result = 0;
  for (uint32_t row = 0; row < 8; ++row) {
    if ((table >> row & 1) != 0)
      result |= (row & 4 ? a : ~a) & (row & 2 ? b : ~b) & (row & 1 ? c : ~c);
  }
  return result;
}

// The position of the nth set bit from `base`, counting down if n is negative, or all ones.
inline uint32_t FindNthSet(uint32_t mask, uint32_t base, int32_t n) {
  if (n == 0) return base < 32 && (mask >> base & 1) != 0 ? base : ~0U;
  const int32_t step = n > 0 ? 1 : -1;
  for (uint32_t position = base; position < 32; position += step) {
    if ((mask >> position & 1) != 0) n -= step;
    if (n == 0) return position;
  }
  return ~0U;
}

}  // namespace cuda_sim
