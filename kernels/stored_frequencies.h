#pragma once

#include <algorithm>
#include <cstdint>
#include <span>

#include "kernels/bytes.h"
#include "kernels/codecs/forms.h"

namespace postingd {

// A view of one list's encoded frequencies: an offset for each tile but the first, then the tiles.
// Tile i matches tile i of the docIDs if their codec also has tiles of kTileSize.
struct StoredFrequencies {
  static constexpr uint32_t kTileSize = kFormTileSize;

  uint32_t tile_count() const { return (uint64_t{count} + kTileSize - 1) / kTileSize; }
  uint32_t directory_size() const { return count == 0 ? 0 : (tile_count() - 1) * sizeof(uint32_t); }

  // Returns the offset of `tile` in bytes from `data`. For tile_count(), returns `size`.
  uint32_t offset(uint32_t tile) const {
    if (tile == 0) return directory_size();
    return tile == tile_count() ? size : Load<uint32_t>(data + (tile - 1) * sizeof(uint32_t));
  }

  Tile tile(uint32_t i) const {
    const uint32_t start = offset(i);
    return {data + start, offset(i + 1) - start, std::min(kTileSize, count - i * kTileSize), 0};
  }

  const uint8_t* data;
  uint32_t size;  // In bytes, directory included.
  uint32_t count;
};

// Appends `frequencies` to `out` in their stored form. Returns false, and appends nothing, if their
// count or their encoded size would not fit in 32 bits.
bool EncodeFrequencies(std::span<const uint32_t> frequencies, Bytes& out);

}  // namespace postingd
