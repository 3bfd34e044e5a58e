// A run of VSEncoding is described by one byte: five bits for its width, and three for its length.
#pragma once

#include <array>
#include <cstdint>

namespace postingd {

inline constexpr std::array<uint8_t, 8> kVseLengths = {1, 2, 4, 6, 8, 12, 16, 32};

// Returns the width at which values of `needed` bits are stored. Five bits cannot name 33 widths,
// so 31 stands for 32.
constexpr uint32_t VseWidth(uint32_t needed) { return needed == 31 ? 32 : needed; }

constexpr uint32_t VseWidthOf(uint8_t descriptor) { return VseWidth(descriptor >> 3); }
constexpr uint32_t VseLengthOf(uint8_t descriptor) { return kVseLengths[descriptor & 7]; }

}  // namespace postingd
