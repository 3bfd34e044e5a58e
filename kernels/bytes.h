// Little-endian integers at any alignment, and base-128 varints.
#pragma once

#include <bit>
#include <cstdint>
#include <cstring>
#include <optional>

namespace postingd {

static_assert(std::endian::native == std::endian::little, "postingd needs a little-endian machine");

template <typename T>
[[gnu::always_inline]] inline T Load(const void* from) {
  T value;
  std::memcpy(&value, from, sizeof value);
  return value;
}

template <typename T>
[[gnu::always_inline]] inline void Store(void* to, const T& value) {
  std::memcpy(to, &value, sizeof value);
}

inline constexpr size_t kMaxVarintBytes = 10;

constexpr size_t VarintSize(uint64_t value) { return (std::bit_width(value | 1) + 6) / 7; }

// Writes `value` as a varint to `out`, a pointer or an inserter, and returns the advanced `out`.
template <typename Out>
Out PutVarint(uint64_t value, Out out) {
  for (; value >= 0x80; value >>= 7) *out++ = static_cast<uint8_t>(value | 0x80);
  *out++ = static_cast<uint8_t>(value);
  return out;
}

// Reads a varint and advances `in` past it. Returns nullopt if the varint is cut off by `end` or
// does not fit in 32 bits.
inline std::optional<uint32_t> TakeVarint32(const uint8_t*& in, const uint8_t* end) {
  uint64_t value = 0;
  for (int shift = 0; shift < 35 && in != end; shift += 7) {
    const uint8_t byte = *in++;
    value |= uint64_t{byte & 0x7FU} << shift;
    if (byte < 0x80) return value >> 32 ? std::nullopt : std::optional<uint32_t>(value);
  }
  return std::nullopt;
}

}  // namespace postingd
