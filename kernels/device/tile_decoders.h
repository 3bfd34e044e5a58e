// The device decoders, for CUDA and OpenCL alike: block_steps.h says how. docs/format.md and
// docs/codec-formats.md give the bytes. Start reading at DecodeDeviceTile.
#pragma once

#include "kernels/device/block_steps.h"

namespace postingd {

// The first four are in the order of the forms of pfor, ef and auto.
enum TileLayout {
  kPatchedLayout,
  kTwicePatchedLayout,
  kEliasFanoLayout,
  kByteGapsLayout,
  kBitmapLayout,
  kBp128Layout,
  kModified9Layout,
  kRiceLayout,
};

THREAD_FUNCTION uint32_t LayoutOf(uint32_t decoder, uint32_t header) {
  if (decoder == kBp128Decoder) return kBp128Layout;
  if (decoder == kModified9Decoder) return kModified9Layout;
  if (decoder == kRiceDecoder) return kRiceLayout;
  if (header == 0xFE) return kBitmapLayout;
  return header & 3;
}

// A bitmap is a unary array too: docID i has i ones before its own, and zeros make up the rest.
BLOCK_FUNCTION void StageNumbers(Block block, struct TileBits tile) {
  const struct Slice mine = MySlice(block, tile.count);
  for (uint32_t i = mine.begin; i < mine.end; ++i) Staging(block)[i] = i;
}

// One level of patched gaps: a bitmap of those with more bits, then a packed array.
struct PatchLevel {
  uint32_t bitmap, packed, width;
};

// Patches this thread's slice. A bitmap is at most eight words, so counting the ones before a slice
// is quicker than a prefix sum. `top_width` is 0 if `second` is the last level.
BLOCK_FUNCTION void PatchExceptions(Block block, struct TileBits tile, struct PatchLevel first,
                                    uint32_t second_width, uint32_t top_width) {
  const struct Slice mine = MySlice(block, tile.count);
  const uint32_t after_first = first.packed + WholeBytes(tile.count * first.width);
  struct PatchLevel second = {after_first, after_first, second_width};
  uint32_t exception = OnesBetween(tile, first.bitmap, first.bitmap + mine.begin);
  uint32_t next_top = 0;
  if (top_width != 0) {
    const uint32_t exceptions = OnesBetween(tile, first.bitmap, first.bitmap + tile.count);
    second.packed += WholeBytes(exceptions);
    next_top = second.packed + WholeBytes(exceptions * second.width) +
               OnesBetween(tile, second.bitmap, second.bitmap + exception) * top_width;
  }
  for (uint32_t i = mine.begin; i < mine.end; i += 32) {
    uint32_t ones = ReadWord(tile, first.bitmap + i, first.bitmap + mine.end);
    for (; ones != 0; ones &= ones - 1) {
      uint32_t high = ReadBits(tile, second.packed + exception * second.width, second.width);
      if (top_width != 0) {
        const uint32_t width = ReadBits(tile, second.bitmap + exception, 1) * top_width;
        high |= ReadBits(tile, next_top, width) << second.width;
        next_top += width;
      }
      Staging(block)[i + LowestOne(ones)] |= high << first.width;
      ++exception;
    }
  }
}

BLOCK_FUNCTION void StagePatchedGaps(Block block, struct TileBits tile, uint32_t width,
                                     bool twice) {
  const uint32_t second_width = ReadBits(tile, tile.begin + 8, 8);
  const uint32_t top_width = twice ? ReadBits(tile, tile.begin + 16, 8) : 0;
  const uint32_t bitmap = tile.begin + (twice ? 24 : 16);
  const struct PatchLevel first = {
      bitmap, second_width == 0 ? bitmap : bitmap + WholeBytes(tile.count), width};
  Unpack(block, tile, first.packed, width);
  if (second_width != 0) PatchExceptions(block, tile, first, second_width, top_width);
}

THREAD_FUNCTION uint32_t ByteGapWidth(struct TileBits tile, uint32_t i) {
  return 8 * ReadBits(tile, tile.begin + 2 + 2 * i, 2);
}

BLOCK_FUNCTION uint32_t CountByteGapBits(Block block, struct TileBits tile) {
  const struct Slice mine = MySlice(block, tile.count);
  uint32_t bits = 0;
  for (uint32_t i = mine.begin; i < mine.end; ++i) bits += ByteGapWidth(tile, i);
  return bits;
}

BLOCK_FUNCTION void StageByteGaps(Block block, struct TileBits tile, uint32_t bits_before) {
  const struct Slice mine = MySlice(block, tile.count);
  uint32_t at = tile.begin + WholeBytes(2 + 2 * tile.count) + bits_before;
  for (uint32_t i = mine.begin; i < mine.end; ++i) {
    const uint32_t width = ByteGapWidth(tile, i);
    Staging(block)[i] = ReadBits(tile, at, width);
    at += width;
  }
}

// Value `i` of the array at `at` that is interleaved over four 32-bit lanes.
THREAD_FUNCTION uint32_t ReadInterleaved(struct TileBits tile, uint32_t at, uint32_t width,
                                         uint32_t i) {
  const uint32_t bit = i / 4 * width;
  const uint32_t word = at + bit / 32 * 128 + i % 4 * 32;
  const uint32_t here = min(width, 32 - bit % 32);
  if (width == 0) return 0;
  const uint32_t low = ReadBits(tile, word + bit % 32, here);
  return here == width ? low : low | ReadBits(tile, word + 128, width - here) << here;
}

// A tile is one or two blocks of 128.
BLOCK_FUNCTION void StageBp128(Block block, struct TileBits tile) {
  const struct Slice mine = MySlice(block, tile.count);
  const uint32_t second = tile.begin + 8 + 128 * ReadBits(tile, tile.begin, 8);
  for (uint32_t i = mine.begin; i < mine.end; ++i) {
    const uint32_t header = i < 128 ? tile.begin : second;
    const uint32_t width = ReadBits(tile, header, 8);
    const bool whole = (i | 127) < tile.count;
    Staging(block)[i] = whole ? ReadInterleaved(tile, header + 8, width, i % 128)
                              : ReadBits(tile, header + 8 + i % 128 * width, width);
  }
}

// The steps of one modified9 word, the first highest.
struct Modified9Word {
  uint32_t steps, width, count;
};

THREAD_FUNCTION struct Modified9Word ReadModified9(struct TileBits tile, uint32_t index) {
  const uint32_t bytes = ReadBits(tile, tile.begin + 32 * index, 32);
  const uint32_t word = bytes << 24 | (bytes & 0xFF00) << 8 | (bytes >> 8 & 0xFF00) | bytes >> 24;
  const uint32_t selector = bytes & 0x3F;
  const uint32_t width = selector < 0x10   ? 28
                         : selector < 0x20 ? 14
                         : selector < 0x30 ? 9
                         : selector < 0x3C ? 6 - (selector - 0x30) / 4
                         : selector < 0x3E ? 3
                                           : 0x40 - selector;
  const uint32_t slot_bits = selector < 0x30 ? 28 : selector < 0x3E ? 25 : 24;
  const uint32_t steps = word & ((1U << slot_bits) - 1);
  // No step is 0, so the highest one is in the first step.
  const struct Modified9Word parsed = {steps, width, (31 - LeadingZeros(steps)) / width + 1};
  return parsed;
}

// Threads share out the words, not the docIDs.
BLOCK_FUNCTION uint32_t CountModified9(Block block, struct TileBits tile) {
  const struct Slice mine = MySlice(block, (tile.end - tile.begin) / 32);
  uint32_t count = 0;
  for (uint32_t w = mine.begin; w < mine.end; ++w) count += ReadModified9(tile, w).count;
  return count;
}

BLOCK_FUNCTION void StageModified9(Block block, struct TileBits tile, uint32_t i) {
  const struct Slice mine = MySlice(block, (tile.end - tile.begin) / 32);
  for (uint32_t w = mine.begin; w < mine.end; ++w) {
    const struct Modified9Word word = ReadModified9(tile, w);
    for (uint32_t left = word.count; left-- > 0; ++i) {
      Staging(block)[i] = (word.steps >> left * word.width & ((1U << word.width) - 1)) - 1;
    }
  }
}

// The whole kernel. Every layout takes some of the same five steps.
BLOCK_FUNCTION void DecodeDeviceTile(Block block, const GLOBAL_MEMORY uint32_t* lists,
                                     struct DeviceTile job, GLOBAL_MEMORY uint32_t* out) {
  const uint32_t begin = job.offset % 4 * 8;
  const struct TileBits tile = {lists + job.offset / 4, begin, begin + job.size * 8U,
                                job.count_less_one + 1U};
  const uint32_t header = ReadBits(tile, begin, 8);
  const uint32_t layout = LayoutOf(job.decoder, header);
  const uint32_t width = layout == kRiceLayout ? header : layout == kBitmapLayout ? 0 : header >> 2;
  const bool has_gaps = layout != kEliasFanoLayout && layout != kBitmapLayout;
  const bool has_unary = !has_gaps || layout == kRiceLayout;
  const uint32_t unary = begin + 8 + WholeBytes(tile.count * width);

  // 1. Where codes vary in length, a prefix sum tells each thread what comes before its slice.
  uint32_t mine = 0;
  if (has_unary) mine = CountUnary(block, tile, unary);
  if (layout == kByteGapsLayout) mine = CountByteGapBits(block, tile);
  if (layout == kModified9Layout) mine = CountModified9(block, tile);
  const uint32_t before = ExclusiveSumIf(
      block, has_unary || layout == kByteGapsLayout || layout == kModified9Layout, mine);

  // 2. Stage the gaps, or the low bits.
  if (layout <= kTwicePatchedLayout) {
    StagePatchedGaps(block, tile, width, layout == kTwicePatchedLayout);
  } else if (layout == kByteGapsLayout) {
    StageByteGaps(block, tile, before);
  } else if (layout == kBitmapLayout) {
    StageNumbers(block, tile);
  } else if (layout == kBp128Layout) {
    StageBp128(block, tile);
  } else if (layout == kModified9Layout) {
    StageModified9(block, tile, before);
  } else {
    Unpack(block, tile, begin + 8, width);
  }
  BarrierIf(block, layout == kModified9Layout);

  // 3. Sum the gaps.
  SumGapsIf(block, has_gaps, tile);

  // 4. Merge in the high parts.
  BarrierIf(block, has_unary);
  if (has_unary) GatherUnary(block, tile, unary, before, width);

  // 5. Neighbouring threads store neighbouring docIDs, so the stores coalesce.
  BarrierIf(block, true);
  out += job.out_offset;
  for (uint32_t i = ThreadIndex(block); i < tile.count; i += ThreadCount(block)) {
    out[i] = job.base + Staging(block)[i];
  }
}

}  // namespace postingd
