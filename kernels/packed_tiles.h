// The wire format of stored tiles, for clients that decode them. docs/api.md gives the bytes.
#pragma once

#include <span>

#include "kernels/cpu/list_decoder.h"

namespace postingd {

// Sent in place of a codec's number when a piece's docIDs are not compressed.
inline constexpr uint8_t kPlainPiece = 0;
// Sent in place of a codec's number when a piece is a run of tiles with its own directory.
inline constexpr uint8_t kTileRun = 255;

// Returns an upper bound on the bytes that places `begin` up to `end` of `list` take on the wire.
// The bound holds for PackTiles and, if the range overlaps several tiles, for a TileRun.
uint64_t PackedSizeBound(const StoredList& list, uint32_t begin, uint32_t end);

// Writes the tiles that overlap places `begin` up to `end` of `list`, and returns the end of the
// output. `begin` must be less than `end`.
uint8_t* PackTiles(const StoredList& list, uint32_t begin, uint32_t end, uint8_t* out);

// Another wire form of the tiles that PackTiles writes: a head, followed by directory() and
// tiles(), which are two byte ranges of the stored list.
class TileRun {
 public:
  static constexpr size_t kMaxHeadBytes =
      2 + 2 * VarintSize(kMaxTileDocIds) + 4 * VarintSize(UINT32_MAX);

  TileRun(const StoredList& list, uint32_t begin, uint32_t end);

  // Writes the head, which takes at most kMaxHeadBytes, and returns its end.
  uint8_t* WriteHead(uint8_t* out) const;

  // Returns the directory entries of every tile in the run but the first. The result is empty for a
  // single tile, which PackTiles writes in fewer bytes.
  std::span<const uint8_t> directory() const;
  std::span<const uint8_t> tiles() const;

 private:
  StoredList list_;
  uint32_t skip_;
  uint32_t first_, last_;  // The numbers of the run's first and last tiles.
};

// Checks and decodes a piece of `count` docIDs from the front of `in`, and advances `in` past it.
// Writes the docIDs to the front of `out`, and may overwrite the rest of `out`. kInputPadding
// readable bytes must follow `in`.
Fault UnpackTiles(const ListDecoder& decoder, std::span<const uint8_t>& in, uint32_t count,
                  std::span<DocId> out);

}  // namespace postingd
