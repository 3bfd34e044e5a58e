// Decodes tiles with a warp of 32 lanes, eight docIDs per lane. In addition to the names that
// tile_bits.h lists, each backend first defines:
//
//   struct Warp                       with `lane`, and `shared`: kWarpSharedWords of its own
//   SyncWarpIf(warp, needed)
//   ExclusiveSumIf(warp, needed, x)   the sum of x over the lanes before this one
//
// `needed` is the same in all lanes, and a backend may do the work even if it is false. Neither
// function is called inside a branch, because OpenCL 1.2 can only synchronise a whole work-group.
#pragma once

#include "kernels/device/tile_decoders.h"

namespace postingd {

// The layout of one warp's shared memory.
struct WarpMemory {
  struct TileJob jobs[kTilesPerWarp];
  uint32_t ranks[kWarpLanes];
  uint32_t words[kStagedWords];  // Holds the encoded tile, and later its docIDs.
};

DEVICE_FUNCTION SHARED_MEMORY struct WarpMemory* MemoryOf(struct Warp warp) {
  return (SHARED_MEMORY struct WarpMemory*)warp.shared;  // NOLINT(google-readability-casting)
}

// Fills the warp's `jobs` with the launch's tiles from number `first`. Each of the first
// kTilesPerWarp lanes finds one tile, so that their reads of the directories overlap. A job past
// the end of the launch repeats the last tile, with no docIDs wanted.
DEVICE_FUNCTION void FindTiles(struct Warp warp, const GLOBAL_MEMORY uint32_t* lists,
                               const GLOBAL_MEMORY struct DevicePiece* pieces, uint32_t piece_count,
                               uint32_t first) {
  if (warp.lane < kTilesPerWarp) {
    const uint32_t tile = min(first + warp.lane, pieces[piece_count - 1].end_tile - 1);
    struct TileJob job = FindTile(lists, *FindPiece(pieces, piece_count, tile), tile);
    if (tile != first + warp.lane) job.wanted = 0;
    MemoryOf(warp)->jobs[warp.lane] = job;
  }
  SyncWarpIf(warp, true);
}

// Brings a tile into shared memory. Neighbouring lanes load neighbouring words, each word once.
DEVICE_FUNCTION struct TileBits StageTile(struct Warp warp, const GLOBAL_MEMORY uint32_t* lists,
                                          struct TileJob job) {
  SHARED_MEMORY uint32_t* words = MemoryOf(warp)->words;
  const uint32_t end = (job.offset % 4 + job.size + kDevicePadding) / 4;
  const GLOBAL_MEMORY uint32_t* from = lists + (job.offset / 4 + warp.lane);
#pragma unroll 1
  for (uint32_t i = warp.lane; i < end; i += kWarpLanes, from += kWarpLanes) words[i] = *from;
  SyncWarpIf(warp, true);
  return BitsOf(job, words);
}

// Returns true if the lanes divide the tile's codes by words rather than by values, as they do for
// a unary array and for modified9.
DEVICE_FUNCTION bool SplitsByWords(uint32_t layout) {
  return HasUnaryArray(layout) || layout == kModified9Layout;
}

DEVICE_FUNCTION uint32_t WordsPerLane(struct TileBits tile, struct TileHeader header) {
  return (tile.end - header.rest + 32 * kWarpLanes - 1) / (32 * kWarpLanes);
}

DEVICE_FUNCTION uint32_t ValuesInWord(struct TileBits tile, struct TileHeader header,
                                      uint32_t word) {
  return header.layout == kModified9Layout ? ReadModified9(tile, word).count
                                           : PopCount(Read32(tile, header.rest + 32 * word));
}

// Returns this lane's input to the first prefix sum. If the lanes divide the codes by words, that
// is the number of values in the lane's words. Otherwise it is how far the lane's eight values
// advance the cursor.
DEVICE_FUNCTION uint32_t CountShare(struct Warp warp, struct TileBits tile,
                                    struct TileHeader header) {
  const uint32_t first = kDocIdsPerLane * warp.lane;
  if (SplitsByWords(header.layout)) {
    const uint32_t each = WordsPerLane(tile, header);
    const uint32_t end = min((warp.lane + 1) * each, (tile.end - header.rest + 31) / 32);
    uint32_t values = 0;
#pragma unroll 1
    for (uint32_t word = warp.lane * each; word < end; ++word) {
      values += ValuesInWord(tile, header, word);
    }
    return values;
  }
  if (first >= tile.count) return 0;
  if (header.layout != kByteGapsLayout) return PopCount(ExceptionBits(tile, header, first));
  const uint32_t lengths = ByteGapLengths(tile, first);
  return 8 * (PopCount(lengths) + PopCount(lengths & 0xAAAA));
}

// Returns the cursor at value number `value`. `ranks` holds, for each lane, the number of values
// before that lane's words.
DEVICE_FUNCTION struct Cursor FindValue(const SHARED_MEMORY uint32_t* ranks, struct TileBits tile,
                                        struct TileHeader header, uint32_t value) {
  uint32_t owner = 0;
#pragma unroll
  for (uint32_t step = kWarpLanes / 2; step > 0; step /= 2) {
    if (ranks[owner + step] <= value) owner += step;
  }
  const uint32_t each = WordsPerLane(tile, header);
  struct Cursor cursor = {owner * each, value - ranks[owner]};
#pragma unroll 1
  for (uint32_t left = each; left > 1; --left, ++cursor.at) {
    const uint32_t values = ValuesInWord(tile, header, cursor.at);
    if (cursor.passed < values) break;
    cursor.passed -= values;
  }
  if (header.layout == kModified9Layout) return cursor;
  cursor.at = 32 * cursor.at + SelectOne(Read32(tile, header.rest + 32 * cursor.at), cursor.passed);
  return cursor;
}

// Returns the index in shared memory of docID number `place`. A spare word after every 32 avoids
// bank conflicts, whether each lane accesses eight consecutive docIDs or one.
DEVICE_FUNCTION uint32_t Padded(uint32_t place) { return place + place / kWarpLanes; }

// Decodes a tile that StageTile has loaded, and writes the docIDs that `job` wants to `out`.
DEVICE_FUNCTION void DecodeStagedTile(struct Warp warp, struct TileJob job, struct TileBits tile,
                                      uint32_t layout, GLOBAL_MEMORY uint32_t* out) {
  // 1. A prefix sum tells each lane where its codes start.
  const struct TileHeader header = ReadHeader(tile, layout);
  const bool by_words = SplitsByWords(header.layout);
  struct Cursor cursor = {ExclusiveSumIf(warp, true, CountShare(warp, tile, header)), 0};
  SHARED_MEMORY uint32_t* ranks = MemoryOf(warp)->ranks;
  if (by_words) ranks[warp.lane] = cursor.at;
  SyncWarpIf(warp, by_words);

  // 2. Each lane decodes its eight values, and a second sum joins the lanes' gaps.
  const uint32_t first = kDocIdsPerLane * warp.lane;
  uint32_t values[kDocIdsPerLane] = {0}, steps = 0;
  if (first < tile.count) {
    if (by_words) cursor = FindValue(ranks, tile, header, first);
    if (header.top_width != 0) {
      cursor.passed = OnesBetween(tile, header.rest, header.rest + cursor.at);
    }
    steps = DecodeEight(tile, header, first, &cursor, values);
  }
  const uint32_t base = job.base + ExclusiveSumIf(warp, HasGaps(header.layout), steps);

  // 3. The docIDs change lanes in shared memory, so that the stores coalesce.
  SyncWarpIf(warp, true);
  SHARED_MEMORY uint32_t* mine = MemoryOf(warp)->words + Padded(first);
#pragma unroll
  for (uint32_t i = 0; i < kDocIdsPerLane; ++i) mine[i] = base + values[i];
  SyncWarpIf(warp, true);
  const SHARED_MEMORY uint32_t* column = MemoryOf(warp)->words + Padded(job.skipped + warp.lane);
  out += job.out_offset + warp.lane;
  if (job.wanted == kDeviceTileDocIds) {
#pragma unroll
    for (uint32_t i = 0; i < kDeviceTileDocIds; i += kWarpLanes) out[i] = column[Padded(i)];
  } else {
#pragma unroll 1
    for (uint32_t i = 0; i + warp.lane < job.wanted; i += kWarpLanes) out[i] = column[Padded(i)];
  }
  SyncWarpIf(warp, true);
}

}  // namespace postingd
