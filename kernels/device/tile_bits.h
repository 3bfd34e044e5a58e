// Finds a tile on the device, and reads its bits.
//
// This file, tile_decoders.h and warp_decoder.h are in the language that CUDA C++ and OpenCL C 1.2
// share; the build drops the includes and the namespace for OpenCL. Each backend first defines:
//
//   GLOBAL_MEMORY, SHARED_MEMORY     the address spaces of pointers
//   TILE_MEMORY                      whichever of the two a tile is read from
//   DEVICE_FUNCTION                  what precedes a function
//   PopCount(x), LeadingZeros(x), TrailingZeros(x)
//   FunnelRight(low, high, shift)    32 bits of the two words, from bit shift % 32
#pragma once

#include "kernels/device/device_piece.h"

namespace postingd {

// Where a tile is, and which of its docIDs are wanted.
struct __attribute__((aligned(16))) TileJob {
  uint32_t offset, size;  // The tile's offset in the buffer of lists, and its size, in bytes.
  uint32_t count, base, decoder;
  uint32_t skipped, wanted;
  uint32_t out_offset;  // The offset in the output of the first wanted docID.
};

// Returns the piece that contains tile number `tile` of the launch.
DEVICE_FUNCTION const GLOBAL_MEMORY struct DevicePiece* FindPiece(
    const GLOBAL_MEMORY struct DevicePiece* pieces, uint32_t piece_count, uint32_t tile) {
  uint32_t first = 0;
  for (uint32_t left = piece_count; left > 1; left -= left / 2) {
    if (pieces[first + left / 2 - 1].end_tile <= tile) first += left / 2;
  }
  return pieces + first;
}

// Returns the job for tile number `tile` of the launch, which must be in `piece`. Reads the list's
// directory, which may be unaligned.
DEVICE_FUNCTION struct TileJob FindTile(const GLOBAL_MEMORY uint32_t* lists,
                                        struct DevicePiece piece, uint32_t tile) {
  const uint32_t last = (piece.list_count - 1) >> piece.tile_shift;
  const uint32_t index = ((piece.end - 1) >> piece.tile_shift) - (piece.end_tile - 1 - tile);
  const GLOBAL_MEMORY uint32_t* next_entry = lists + (piece.list_offset / 4 + 2 * index);
  const uint32_t shift = piece.list_offset * 8;
  uint32_t base = 0, begin = 8 * last, end = piece.list_size;
  if (index > 0) {
    base = FunnelRight(next_entry[-2], next_entry[-1], shift);
    begin = FunnelRight(next_entry[-1], next_entry[0], shift);
  }
  if (index < last) end = FunnelRight(next_entry[1], next_entry[2], shift);
  const uint32_t first = index << piece.tile_shift;
  const uint32_t count = min(piece.list_count - first, 1U << piece.tile_shift);
  const uint32_t from = max(first, piece.begin);
  const struct TileJob job = {piece.list_offset + begin,
                              end - begin,
                              count,
                              base,
                              piece.decoder,
                              from - first,
                              min(first + count, piece.end) - from,
                              piece.out_offset + (from - piece.begin)};
  return job;
}

// The bits of a verified tile. Offsets such as `begin` and `end` are counted in bits from `words`,
// which is word-aligned as devices require.
struct TileBits {
  const TILE_MEMORY uint32_t* words;
  uint32_t begin, end;
  uint32_t count;
};

// Returns the bits of the job's tile. `words` must point to the word that holds the tile's first
// byte.
DEVICE_FUNCTION struct TileBits BitsOf(struct TileJob job, const TILE_MEMORY uint32_t* words) {
  const struct TileBits tile = {words, job.offset % 4 * 8, (job.offset % 4 + job.size) * 8,
                                job.count};
  return tile;
}

// Returns `bits` rounded up to a multiple of 8.
DEVICE_FUNCTION uint32_t WholeBytes(uint32_t bits) { return (bits + 7) & ~7U; }

// Returns a mask of the low `width` bits. `width` must be at most 32.
DEVICE_FUNCTION uint32_t LowMask(uint32_t width) { return width == 32 ? ~0U : (1U << width) - 1; }

DEVICE_FUNCTION uint32_t Read32(struct TileBits tile, uint32_t at) {
  const TILE_MEMORY uint32_t* words = tile.words + at / 32;
  return FunnelRight(words[0], words[1], at);
}

DEVICE_FUNCTION uint32_t ReadBits(struct TileBits tile, uint32_t at, uint32_t width) {
  return Read32(tile, at) & LowMask(width);
}

// Returns the byte at bit offset `at`, which must be a multiple of 8.
DEVICE_FUNCTION uint32_t ReadByte(struct TileBits tile, uint32_t at) {
  return tile.words[at / 32] >> at % 32 & 0xFF;
}

DEVICE_FUNCTION uint32_t OnesBetween(struct TileBits tile, uint32_t begin, uint32_t end) {
  uint32_t ones = 0;
#pragma unroll 1
  for (uint32_t at = begin; at < end; at += 32) {
    ones += PopCount(ReadBits(tile, at, min(end - at, 32U)));
  }
  return ones;
}

// Returns the index of the set bit that has `rank` set bits below it.
DEVICE_FUNCTION uint32_t SelectOne(uint32_t bits, uint32_t rank) {
  uint32_t above = 32;  // The number of bits at or above the index.
#pragma unroll
  for (uint32_t step = 16; step > 0; step /= 2) {
    if (PopCount(bits << (above - step)) <= rank) above -= step;
  }
  return 32 - above;
}

}  // namespace postingd
