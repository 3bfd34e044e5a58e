// The forms of a tile of frequencies; docs/format.md gives their bytes. Such a tile has no base,
// and its size follows from its bytes and its count.
#pragma once

#include <span>

#include "kernels/codecs/bit_packing.h"
#include "kernels/codecs/forms.h"

namespace postingd {

// The low two bits of the first byte. Patched and Elias-Fano tiles are laid out as for docIDs.
enum class FrequencyForm : uint8_t {
  kPatched = static_cast<uint8_t>(Form::kPatched),
  kSparse = 1,
  kSums = static_cast<uint8_t>(Form::kEliasFano),
  kConstant = 3,
};

constexpr FrequencyForm FrequencyFormOf(uint8_t header) {
  return static_cast<FrequencyForm>(header & 3);
}

// This byte precedes a patched tile that stores the frequencies themselves, because some are 0.
// Other patched tiles store each frequency minus one.
inline constexpr uint8_t kWithZerosHeader = 0xFF;

// Appends one tile, of 1 to kFormTileSize frequencies.
void EncodeFrequencyTile(std::span<const uint32_t> frequencies, Bytes& out);

// The reference decoder, for a tile that has passed CheckFrequencyTile. It reads only the tile,
// and writes exactly `tile.count` values.
void DecodeFrequencyTile(const Tile& tile, uint32_t* out);

// Writes each value of a patched tile plus `tile.base`, with the contract of DecodeFrequencyTile.
void DecodePatchedFrequencies(const Tile& tile, uint32_t* out);

// The functions below are always inlined, so that they are compiled for the instruction set of
// their caller.

// Returns the patched tile within a checked tile that is patched, with or without
// kWithZerosHeader. The result's `base` is the number to add to each stored value.
[[gnu::always_inline]] inline Tile PatchedPart(const Tile& tile) {
  const uint32_t skip = tile.data[0] == kWithZerosHeader ? 1 : 0;
  return {tile.data + skip, tile.size - skip, tile.count, 1 - skip};
}

// Writes the frequencies of a checked sparse tile that are not 1.
[[gnu::always_inline]] inline void ScatterFrequencies(const Tile& tile, uint32_t* out) {
  const uint32_t width = WidthOf(tile.data[0]), exceptions = tile.data[1] + 1;
  const uint8_t* places = tile.data + 2;
  const std::span values(places + exceptions, tile.data + tile.size);
  for (uint32_t i = 0, bit = 0; i < exceptions; ++i, bit += width) {
    out[places[i]] = (WordAt(values, bit / 8) >> bit % 8 & LowMask(width)) + 2;
  }
}

}  // namespace postingd
