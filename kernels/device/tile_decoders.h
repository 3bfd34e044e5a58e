// Decodes eight docIDs of a tile into registers, in any layout. docs/format.md and
// docs/codec-formats.md give the bytes, and tile_bits.h the language. Start at DecodeEight.
//
// A group of eight values starts on a byte boundary at any width, and has one byte of an exception
// bitmap. Values past the end of a tile are garbage.
#pragma once

#include "kernels/device/tile_bits.h"

namespace postingd {

// The ways in which a tile can be encoded. The first four layouts are in the order of enum Form
// (pfor, ef and auto), and the last three are in the order of their TileDecoderIds.
enum TileLayout {
  kPatchedLayout,
  kTwicePatchedLayout,
  kEliasFanoLayout,
  kByteGapsLayout,
  kBitmapLayout,
  kRiceLayout,
  kBp128Layout,
  kModified9Layout,
};

// The widths of a tile's arrays, and the bit offsets at which the arrays start.
struct TileHeader {
  uint32_t layout;
  uint32_t width, packed;  // The width and offset of the array of every value's low bits.
  uint32_t rest;           // The offset of the variable-length codes.
  // For patched tiles only: the offset of the exception bitmap, and the widths of the two levels of
  // exceptions. The width of an absent level is 0.
  uint32_t bitmap, exception_width, top_width;
};

// Records how far decoding has come in the variable-length codes. The meaning of the fields depends
// on the layout. A step is the difference of two consecutive docIDs.
//
//   layout        at                          passed
//   patched       the exceptions so far       those of them that have top bits
//   byte gaps     bits of gaps so far
//   unary array   bits of it so far
//   modified9     words so far                steps of the next word
struct Cursor {
  uint32_t at, passed;
};

DEVICE_FUNCTION uint32_t LayoutOf(struct TileBits tile, uint32_t decoder) {
  if (decoder != kFormsDecoder) return kRiceLayout + (decoder - kRiceDecoder);
  const uint32_t first = Read32(tile, tile.begin) & 0xFF;
  return first == 0xFE ? kBitmapLayout : first & 3;
}

DEVICE_FUNCTION struct TileHeader ReadHeader(struct TileBits tile, uint32_t layout) {
  const uint32_t bytes = Read32(tile, tile.begin);
  const uint32_t first = bytes & 0xFF;
  const uint32_t width = layout < kBitmapLayout ? first >> 2 : layout == kBitmapLayout ? 0 : first;
  struct TileHeader header = {layout, width, tile.begin + 8, 0, 0, 0, 0};
  if (layout <= kTwicePatchedLayout) {
    header.exception_width = bytes >> 8 & 0xFF;
    header.top_width = layout == kPatchedLayout ? 0 : bytes >> 16 & 0xFF;
    header.bitmap = tile.begin + 16 + 8 * layout;
    header.packed = header.bitmap + (header.exception_width == 0 ? 0 : WholeBytes(tile.count));
  }
  header.rest =
      layout == kModified9Layout ? tile.begin : header.packed + WholeBytes(tile.count * width);
  return header;
}

DEVICE_FUNCTION bool HasUnaryArray(uint32_t layout) {
  return (1U << layout & (1U << kEliasFanoLayout | 1U << kBitmapLayout | 1U << kRiceLayout)) != 0;
}

DEVICE_FUNCTION bool HasGaps(uint32_t layout) {
  return layout != kEliasFanoLayout && layout != kBitmapLayout;
}

// Reads eight values of `width` bits each, starting at bit offset `at`.
DEVICE_FUNCTION void Unpack(struct TileBits tile, uint32_t at, uint32_t width, uint32_t* values) {
  const uint32_t mask = LowMask(width);
  // Long lists have narrow values, and one read gets four narrow values.
  if (width <= 8) {
    uint32_t low = Read32(tile, at), high = Read32(tile, at + 4 * width);
#pragma unroll
    for (uint32_t i = 0; i < 4; ++i, low >>= width, high >>= width) {
      values[i] = low & mask;
      values[i + 4] = high & mask;
    }
  } else {
#pragma unroll
    for (uint32_t i = 0; i < kDocIdsPerLane; ++i, at += width) values[i] = Read32(tile, at) & mask;
  }
}

// Returns the exception bitmap's byte for the eight values from number `first`.
DEVICE_FUNCTION uint32_t ExceptionBits(struct TileBits tile, struct TileHeader header,
                                       uint32_t first) {
  return header.exception_width == 0 ? 0 : ReadByte(tile, header.bitmap + first);
}

// Adds the high bits to the exceptions among four values. `rank` is the number of earlier
// exceptions. The tile must have one level of exceptions, at most eight bits wide, so that one read
// gets all four.
DEVICE_FUNCTION void PatchFour(struct TileBits tile, struct TileHeader header, uint32_t exceptions,
                               uint32_t rank, uint32_t* values) {
  const uint32_t width = header.exception_width, mask = (1U << width) - 1;
  uint32_t highs = Read32(tile, header.rest + rank * width);
#pragma unroll
  for (uint32_t i = 0; i < 4; ++i) {
    const uint32_t patched = exceptions >> i & 1;
    values[i] += (highs & mask) * (patched << header.width);
    highs >>= patched * width;
  }
}

// Adds the high bits to the exceptions among eight values, for any widths and either number of
// levels.
DEVICE_FUNCTION void PatchAny(struct TileBits tile, struct TileHeader header, uint32_t exceptions,
                              struct Cursor* cursor, uint32_t* values) {
  const uint32_t width = header.exception_width;
  uint32_t middles = header.rest, tops = 0, topped = 0;
  if (header.top_width != 0) {
    const uint32_t all = OnesBetween(tile, header.bitmap, header.bitmap + tile.count);
    middles += WholeBytes(all);
    tops = middles + WholeBytes(all * width);
    topped = Read32(tile, header.rest + cursor->at);
  }
  middles += cursor->at * width;
#pragma unroll
  for (uint32_t i = 0; i < kDocIdsPerLane; ++i) {
    if ((exceptions >> i & 1) == 0) continue;
    uint32_t high = ReadBits(tile, middles, width);
    if ((topped & 1) != 0) {
      high |= ReadBits(tile, tops + cursor->passed++ * header.top_width, header.top_width) << width;
    }
    values[i] |= high << header.width;
    middles += width;
    topped >>= 1;
  }
}

// Returns the two-bit lengths of the eight byte gaps from number `first`.
DEVICE_FUNCTION uint32_t ByteGapLengths(struct TileBits tile, uint32_t first) {
  return ReadBits(tile, tile.begin + 2 + 2 * first, 16);
}

DEVICE_FUNCTION void ReadByteGaps(struct TileBits tile, uint32_t first, struct Cursor* cursor,
                                  uint32_t* values) {
  const uint32_t gaps = tile.begin + WholeBytes(2 + 2 * tile.count);
  const uint32_t lengths = ByteGapLengths(tile, first);
#pragma unroll
  for (uint32_t i = 0; i < kDocIdsPerLane; ++i) {
    const uint32_t width = 8 * (lengths >> 2 * i & 3);
    values[i] = ReadBits(tile, gaps + cursor->at, width);
    cursor->at += width;
  }
}

// Reads eight gaps of a bp128 tile, which has one or two blocks of 128. A full block is interleaved
// over four 32-bit columns.
DEVICE_FUNCTION void ReadBp128(struct TileBits tile, struct TileHeader header, uint32_t first,
                               uint32_t* values) {
  const uint32_t packed = header.packed + (first < 128 ? 0 : 128 * header.width + 8);
  const uint32_t width = ReadByte(tile, packed - 8);
  if ((first | 127) >= tile.count) {
    Unpack(tile, packed + first % 128 * width, width, values);
    return;
  }
#pragma unroll
  for (uint32_t i = 0; i < kDocIdsPerLane; ++i) {
    const uint32_t bit = (first % 128 + i) / 4 * width;
    const uint32_t word = packed + bit / 32 * 128 + i % 4 * 32;
    values[i] = FunnelRight(Read32(tile, word), Read32(tile, word + 128), bit) & LowMask(width);
  }
}

// The steps in one modified9 word. The first step is in the highest bits.
struct Modified9Word {
  uint32_t steps, width, count;
};

// Parses word number `index` of the tile. A word past the end of the tile reads as one step.
DEVICE_FUNCTION struct Modified9Word ReadModified9(struct TileBits tile, uint32_t index) {
  const uint32_t at = tile.begin + 32 * index;
  const uint32_t bytes = at < tile.end ? Read32(tile, at) : 1U << 24;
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
  // No step is 0, so the highest set bit belongs to the first step.
  const struct Modified9Word parsed = {steps, width, (31 - LeadingZeros(steps)) / width + 1};
  return parsed;
}

// Reads the next eight gaps of a modified9 tile. Each gap enters at the end of `values` and moves
// down, so that the loop never indexes registers and need not be unrolled.
DEVICE_FUNCTION void ReadModified9Gaps(struct TileBits tile, struct Cursor* cursor,
                                       uint32_t* values) {
  struct Modified9Word word = ReadModified9(tile, cursor->at);
#pragma unroll 1
  for (uint32_t n = 0; n < kDocIdsPerLane; ++n) {
    if (cursor->passed == word.count) {
      word = ReadModified9(tile, ++cursor->at);
      cursor->passed = 0;
    }
#pragma unroll
    for (uint32_t i = 1; i < kDocIdsPerLane; ++i) values[i - 1] = values[i];
    const uint32_t shift = (word.count - ++cursor->passed) * word.width;
    values[kDocIdsPerLane - 1] = (word.steps >> shift & LowMask(word.width)) - 1;
  }
}

// Adds the high bits from the unary array to eight values, as in the gather step of Parallel-QS.
// The high bits of value i are the number of zeros before the i-th set bit.
DEVICE_FUNCTION void AddUnary(struct TileBits tile, struct TileHeader header, uint32_t first,
                              struct Cursor* cursor, uint32_t* values) {
  const uint32_t scale = 1U << header.width % 32;  // With a width of 32 there are no zeros.
  uint32_t window = header.rest + cursor->at, zeros = cursor->at - first, high = 0;
  uint32_t ones = Read32(tile, window);
#pragma unroll
  for (uint32_t i = 0; i < kDocIdsPerLane; ++i) {
#pragma unroll 1
    for (; ones == 0; zeros += 32) {
      window += 32;
      ones = window < tile.end ? Read32(tile, window) : ~0U;
    }
    high = zeros + TrailingZeros(ones) - i;
    values[i] += high * scale;
    ones &= ones - 1;
  }
  cursor->at = high + first + kDocIdsPerLane;
}

// Decodes eight values from number `first`, and moves the cursor past them. Returns the sum of
// their steps, or 0 if the layout has no gaps. A docID is its value, plus the tile's base, plus the
// results of the calls for all the values before `first`.
DEVICE_FUNCTION uint32_t DecodeEight(struct TileBits tile, struct TileHeader header, uint32_t first,
                                     struct Cursor* cursor, uint32_t* values) {
  if (header.layout == kByteGapsLayout) {
    ReadByteGaps(tile, first, cursor, values);
  } else if (header.layout == kBp128Layout) {
    ReadBp128(tile, header, first, values);
  } else if (header.layout == kModified9Layout) {
    ReadModified9Gaps(tile, cursor, values);
  } else {
    Unpack(tile, header.packed + first * header.width, header.width, values);
  }
  if (header.exception_width != 0) {
    const uint32_t exceptions = ExceptionBits(tile, header, first);
    if (header.exception_width <= 8 && header.top_width == 0) {
      PatchFour(tile, header, exceptions, cursor->at, values);
      PatchFour(tile, header, exceptions >> 4, cursor->at + PopCount(exceptions & 15), values + 4);
    } else {
      PatchAny(tile, header, exceptions, cursor, values);
    }
    cursor->at += PopCount(exceptions);
  }
  uint32_t steps = 0;
  if (HasGaps(header.layout)) {
#pragma unroll
    for (uint32_t i = 1; i < kDocIdsPerLane; ++i) values[i] += values[i - 1] + 1;
    steps = values[kDocIdsPerLane - 1] + 1;
  } else if (header.layout == kBitmapLayout) {
    // A bitmap is a unary array too: docID i has i ones before its own, and zeros make up the rest.
#pragma unroll
    for (uint32_t i = 0; i < kDocIdsPerLane; ++i) values[i] = first + i;
  }
  if (HasUnaryArray(header.layout)) AddUnary(tile, header, first, cursor, values);
  return steps;
}

}  // namespace postingd
