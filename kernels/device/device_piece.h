// The structures and limits that the host and the kernels share. This file is also compiled as
// OpenCL C: see tile_bits.h.
#pragma once

#include <cstdint>

namespace postingd {

enum DeviceLimits {
  kWarpLanes = 32,
  kDocIdsPerLane = 8,
  kDeviceTileDocIds = kWarpLanes * kDocIdsPerLane,  // The largest tile that the kernels decode.
  kTilesPerWarp = 4,                                // A warp decodes this many tiles in turn.
  kDevicePadding = 48,                              // Kernels may read this many bytes past a tile.
  // The words that hold one tile in shared memory. The longest tile is Elias-Fano's: a header, 32
  // low bits per docID, and 2,048 bytes of upper bits.
  kStagedWords = (1 + 4 * kDeviceTileDocIds + 2048 + kDevicePadding) / 16 * 4 + 4,
  kWarpSharedWords = kStagedWords + kWarpLanes + 8 * kTilesPerWarp,  // See WarpMemory.
};

enum TileDecoderId { kFormsDecoder, kRiceDecoder, kBp128Decoder, kModified9Decoder };

// A range of one list for a launch to decode. A launch numbers its tiles consecutively across all
// its pieces, and the kernel looks each tile up in its list's directory.
struct __attribute__((aligned(16))) DevicePiece {
  uint32_t end_tile;     // The number of tiles in this piece and all earlier pieces.
  uint32_t list_offset;  // The list's offset in bytes in the launch's buffer of lists.
  uint32_t list_size, list_count;
  uint32_t begin, end;  // Places in the list: begin < end.
  uint32_t out_offset;  // The piece's offset in docIDs in the launch's output.
  uint16_t tile_shift;
  uint16_t decoder;  // A TileDecoderId.
};

}  // namespace postingd
