// The steps that the device decoders are made of.
//
// This file and tile_decoders.h are in the language that CUDA C++ and OpenCL C 1.2 share; the build
// drops the includes and the namespace for OpenCL. Each backend first defines:
//
//   GLOBAL_MEMORY, SHARED_MEMORY       the address spaces of pointers
//   THREAD_FUNCTION                    what precedes a function that one thread calls
//   BLOCK_FUNCTION                     ...and one that takes a Block, which all its threads call
//   PopCount(x), LeadingZeros(x)
//   ThreadIndex(block), ThreadCount(block)
//   Staging(block)                     shared memory for the docIDs of a tile
//   BarrierIf(block, needed)
//   ExclusiveSumIf(block, needed, x)   the sum of x over the threads before this one
//
// `needed` is the same in all threads of a block, and a backend may do the work regardless. No
// barrier stands inside a branch here, because PoCL compiles such kernels slowly and wrongly.
#pragma once

#include "kernels/device/device_tile.h"

namespace postingd {

// A verified tile. Places in it are counted in bits from `words`, which is aligned as devices need.
struct TileBits {
  const GLOBAL_MEMORY uint32_t* words;
  uint32_t begin, end;
  uint32_t count;
};

struct Slice {
  uint32_t begin, end;
};

// This thread's share of `count` items. Neighbouring threads get neighbouring slices.
BLOCK_FUNCTION struct Slice MySlice(Block block, uint32_t count) {
  const uint32_t each = (count + ThreadCount(block) - 1) / ThreadCount(block);
  const uint32_t begin = ThreadIndex(block) * each;
  const struct Slice slice = {min(begin, count), min(begin + each, count)};
  return slice;
}

THREAD_FUNCTION uint32_t WholeBytes(uint32_t bits) { return (bits + 7) & ~7U; }

THREAD_FUNCTION uint32_t LowestOne(uint32_t bits) { return 31 - LeadingZeros(bits & (0 - bits)); }

// `width` is at most 32.
THREAD_FUNCTION uint32_t ReadBits(struct TileBits tile, uint32_t at, uint32_t width) {
  const uint64_t one = 1, low = tile.words[at / 32], high = tile.words[at / 32 + 1];
  return (high << 32 | low) >> at % 32 & ((one << width) - 1);
}

// Up to 32 bits from `at`, but none from `end` on.
THREAD_FUNCTION uint32_t ReadWord(struct TileBits tile, uint32_t at, uint32_t end) {
  return ReadBits(tile, at, min(end - at, 32U));
}

THREAD_FUNCTION uint32_t OnesBetween(struct TileBits tile, uint32_t begin, uint32_t end) {
  uint32_t ones = 0;
  for (uint32_t at = begin; at < end; at += 32) ones += PopCount(ReadWord(tile, at, end));
  return ones;
}

// Stages this thread's slice of the packed array that starts at `at`.
BLOCK_FUNCTION void Unpack(Block block, struct TileBits tile, uint32_t at, uint32_t width) {
  const struct Slice mine = MySlice(block, tile.count);
  uint32_t i = mine.begin;
  // Long lists have narrow values, and four of those take one read.
  for (; width <= 8 && i + 4 <= mine.end; i += 4) {
    const uint32_t four = ReadBits(tile, at + i * width, 4 * width);
    SHARED_MEMORY uint32_t* values = Staging(block) + i;
    for (uint32_t j = 0; j < 4; ++j) values[j] = four >> j * width & ((1U << width) - 1);
  }
  for (; i < mine.end; ++i) Staging(block)[i] = ReadBits(tile, at + i * width, width);
}

// Turns staged gaps into offsets from the base. Each thread must be able to see its own slice.
BLOCK_FUNCTION void SumGapsIf(Block block, bool needed, struct TileBits tile) {
  SHARED_MEMORY uint32_t* values = Staging(block);
  const struct Slice mine = MySlice(block, needed ? tile.count : 0);
  uint32_t sum = 0;
  for (uint32_t i = mine.begin; i < mine.end; ++i) {
    sum += values[i] + 1;
    values[i] = sum;
  }
  const uint32_t before = ExclusiveSumIf(block, needed, sum) - 1;
  for (uint32_t i = mine.begin; i < mine.end; ++i) values[i] += before;
}

// The two halves of Parallel-QS. In the unary array from `at` to the tile's end, value i is the
// number of zeros before the i-th one. First each thread counts the ones in its slice...
BLOCK_FUNCTION uint32_t CountUnary(Block block, struct TileBits tile, uint32_t at) {
  const struct Slice mine = MySlice(block, tile.end - at);
  return OnesBetween(tile, at + mine.begin, at + mine.end);
}

// ...and once a prefix sum has given `i`, the number of its first, it merges their values into what
// is staged, `shift` bits up. So the scattered writes stay in shared memory.
BLOCK_FUNCTION void GatherUnary(Block block, struct TileBits tile, uint32_t at, uint32_t i,
                                uint32_t shift) {
  const struct Slice mine = MySlice(block, tile.end - at);
  for (uint32_t bit = mine.begin; bit < mine.end; bit += 32) {
    for (uint32_t ones = ReadWord(tile, at + bit, at + mine.end); ones != 0; ones &= ones - 1) {
      // With a shift of 32 every value is 0.
      Staging(block)[i] += (bit + LowestOne(ones) - i) << shift % 32;
      ++i;
    }
  }
}

}  // namespace postingd
