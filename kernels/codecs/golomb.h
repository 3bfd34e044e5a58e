#pragma once

#include <bit>
#include <cstdint>

namespace postingd {

// Truncated binary for the remainders of a divisor of 1 or more. Those below `cutoff` take a bit
// less than `width`, and the others are stored plus `cutoff`.
struct GolombRemainders {
  explicit GolombRemainders(uint32_t divisor)
      : width(std::bit_width(divisor - 1)), cutoff((uint64_t{1} << width) - divisor) {}

  uint32_t width;
  uint32_t cutoff;
};

}  // namespace postingd
