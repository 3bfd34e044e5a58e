// Stored tiles as they travel to a client that decodes them itself; docs/api.md gives the bytes.
#pragma once

#include <span>

#include "kernels/cpu/list_decoder.h"

namespace postingd {

// In place of a codec's number: this piece's docIDs travel plain...
inline constexpr uint8_t kPlainPiece = 0;
// ...or as a run of tiles with their own directory.
inline constexpr uint8_t kTileRun = 255;

// At least the size of places `begin` to `end` of a list, from PackTiles or, if they touch
// several tiles, as a TileRun.
uint64_t PackedSizeBound(const StoredList& list, uint32_t begin, uint32_t end);

// Writes the tiles that those places touch, and returns their end. `begin` is below `end`.
uint8_t* PackTiles(const StoredList& list, uint32_t begin, uint32_t end, uint8_t* out);

// The same tiles as a run: a head, and then two stretches of the list as it is stored.
class TileRun {
 public:
  static constexpr size_t kMaxHeadBytes =
      2 + 2 * VarintSize(kMaxTileDocIds) + 4 * VarintSize(UINT32_MAX);

  TileRun(const StoredList& list, uint32_t begin, uint32_t end);

  // Returns the head's end.
  uint8_t* WriteHead(uint8_t* out) const;

  // Empty for a single tile, which is smaller from PackTiles.
  std::span<const uint8_t> directory() const;
  std::span<const uint8_t> tiles() const;

 private:
  StoredList list_;
  uint32_t skip_;
  uint32_t first_, last_;  // Tiles, both included.
};

// Checks and decodes a piece of `count` docIDs from the front of `in`, which it advances, to the
// front of `out`, whose remainder it may spoil. kInputPadding readable bytes must follow `in`.
Fault UnpackTiles(const ListDecoder& decoder, std::span<const uint8_t>& in, uint32_t count,
                  std::span<DocId> out);

}  // namespace postingd
