// Packed arrays of values that all have one width. Bit i of an array is bit i % 8 of byte i / 8.
#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>
#include <span>

#include "kernels/bytes.h"
#include "kernels/codec.h"

namespace postingd {

constexpr uint32_t BytesFor(uint32_t bits) { return (bits + 7) / 8; }

// Returns a mask of the low `width` bits. `width` must be 0 to 32.
constexpr uint32_t LowMask(uint32_t width) { return (uint64_t{1} << width) - 1; }

// Returns the eight bytes at `offset` as a little-endian word. Bytes past the end read as zero.
inline uint64_t WordAt(std::span<const uint8_t> bytes, size_t offset) {
  if (offset + 8 <= bytes.size()) return Load<uint64_t>(bytes.data() + offset);
  uint64_t word = 0;
  for (size_t i = bytes.size(); i > offset; --i) word = word << 8 | bytes[i - 1];
  return word;
}

// Appends the low `width` bits of each value, then zero bits up to a whole byte.
void PackBits(std::span<const uint32_t> values, uint32_t width, Bytes& out);

// Unpacks `count` values of `width` bits each. Reads exactly BytesFor(count * width) bytes.
void UnpackBits(const uint8_t* in, uint32_t width, uint32_t count, uint32_t* out);

// Appends a bit array in which the bits at `places` are set. `places` must be increasing. The array
// ends with the byte that holds the last set bit.
void PackOnes(std::span<const uint32_t> places, Bytes& out);

// Writes the place of every set bit in `bits`.
void UnpackOnes(std::span<const uint8_t> bits, uint32_t* out);

uint32_t CountOnes(std::span<const uint8_t> bits);

// Writes the difference between each docID and the previous one, minus one. The docID before the
// first is taken to be `base` - 1.
inline void ToGaps(std::span<const DocId> doc_ids, DocId base, uint32_t* gaps) {
  gaps[0] = doc_ids[0] - base;
  for (size_t i = 1; i < doc_ids.size(); ++i) gaps[i] = doc_ids[i] - doc_ids[i - 1] - 1;
}

// Turns the gaps in `values` into the tile's docIDs, in place. This is the inverse of ToGaps.
inline void FromGaps(const Tile& tile, uint32_t* values) {
  DocId last = tile.base - 1;
  for (uint32_t& value : std::span(values, tile.count)) value = last += value + 1;
}

}  // namespace postingd
