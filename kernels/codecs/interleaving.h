// Packs values of one width round-robin into the four 32-bit lanes of 16-byte vectors. A lane's
// values follow each other from its lowest bit, and spill into the same lane of the next vector.
#pragma once

#include <cstdint>
#include <span>

#include "kernels/codec.h"

namespace postingd {

// Returns the size in bytes of `count` interleaved values, which is a whole number of vectors.
constexpr uint32_t InterleavedSize(uint32_t count, uint32_t width) {
  return ((count + 3) / 4 * width + 31) / 32 * 16;
}

// Appends InterleavedSize(slots, width) bytes. The values must fit `width`; spare slots are zero.
void PackInterleaved(std::span<const uint32_t> values, uint32_t slots, uint32_t width, Bytes& out);

// Fills `values` from `in`. Reads at most InterleavedSize(values.size(), width) bytes.
void UnpackInterleaved(const uint8_t* in, uint32_t width, std::span<uint32_t> values);

}  // namespace postingd
