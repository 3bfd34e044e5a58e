#pragma once

#include <bit>
#include <cstdint>

namespace postingd {

// The truncated binary code for the remainders of a divisor of at least 1. A remainder below
// `cutoff` takes `width` - 1 bits. Any other remainder is stored plus `cutoff`, in `width` bits.
struct GolombRemainders {
  explicit GolombRemainders(uint32_t divisor)
      : width(std::bit_width(divisor - 1)), cutoff((uint64_t{1} << width) - divisor) {}

  uint32_t width;
  uint32_t cutoff;
};

}  // namespace postingd
