// What the host tells a kernel. OpenCL C reads this file too: see tile_bits.h.
#pragma once

#include <cstdint>

namespace postingd {

enum DeviceLimits {
  kWarpLanes = 32,
  kDocIdsPerLane = 8,
  kDeviceTileDocIds = kWarpLanes * kDocIdsPerLane,  // The largest tile that the kernels decode.
  kTilesPerWarp = 4,                                // A warp decodes them one after another.
  kDevicePadding = 48,                              // Kernels may read this many bytes past a tile.
  // The longest tile is Elias-Fano's: a header, 32 low bits a docID, and 2,048 bytes of upper bits.
  kStagedWords = (1 + 4 * kDeviceTileDocIds + 2048 + kDevicePadding) / 16 * 4 + 4,
  kWarpSharedWords = kStagedWords + kWarpLanes + 8 * kTilesPerWarp,  // See WarpMemory.
};

enum TileDecoderId { kFormsDecoder, kRiceDecoder, kBp128Decoder, kModified9Decoder };

// A stretch of one list. A launch numbers its tiles through all its pieces, and the kernel finds
// each tile in the list's own directory.
struct __attribute__((aligned(16))) DevicePiece {
  uint32_t end_tile;     // The launch's tiles in this piece and those before it.
  uint32_t list_offset;  // In bytes, in the launch's buffer of lists.
  uint32_t list_size, list_count;
  uint32_t begin, end;  // Places in the list: begin < end.
  uint32_t out_offset;  // In docIDs, in the launch's output.
  uint16_t tile_shift;
  uint16_t decoder;  // A TileDecoderId.
};

}  // namespace postingd
