// Checks for untrusted tiles of pfor, ef and auto that cost a fraction of decoding. They accept
// exactly the tiles that the reference decoders accept. Include this file inside a target region.
#pragma once

#include "kernels/cpu/vec128/vector.h"

namespace postingd::vec128 {

// Returns the number of set bits among the first `bits` bits of a padded array. In each 64-bit
// word, only the bits in `mask` count.
POSTINGD_INLINE uint32_t CountFirstOnes(const uint8_t* in, uint32_t bits, uint64_t mask = ~0ULL) {
  uint32_t ones = 0;
  for (; bits >= 64; bits -= 64, in += 8) ones += __builtin_popcountll(Load<uint64_t>(in) & mask);
  return ones + __builtin_popcountll(Load<uint64_t>(in) & mask & ((1ULL << bits) - 1));
}

POSTINGD_INLINE bool HasNoExceptionPastItsEnd(const PatchedLevel& level) {
  return level.count % 8 == 0 || level.data[level.count / 8] >> level.count % 8 == 0;
}

template <bool kTwice>
POSTINGD_INLINE bool IsWellPatched(const PatchedLayout<kTwice>& layout, const Tile& tile) {
  const uint8_t* const end = tile.data + tile.size;
  if (layout.gap_width() > 32) return false;
  PatchedLevel top = layout.First();
  if (layout.has_exceptions()) {
    if (!HasNoExceptionPastItsEnd(top)) return false;
    // Second() only points past the tile; it reads no further than the padding.
    top = layout.Second();
  }
  if constexpr (kTwice) {
    if (layout.second_width == 0 || layout.third_width == 0 || top.data > end) return false;
    if (!HasNoExceptionPastItsEnd(top)) return false;
    top = layout.Third(top);
  }
  return top.data + BytesFor(top.count * top.width) == end;
}

POSTINGD_INLINE bool AreWellSizedByteGaps(const Tile& tile) {
  constexpr uint64_t kHighBits = 0xAAAAAAAAAAAAAAAA;
  // A length's high bit counts twice, and the form's own field adds 3.
  const uint32_t bits = 2 * (tile.count + 1);
  const uint32_t lengths =
      CountFirstOnes(tile.data, bits) + CountFirstOnes(tile.data, bits, kHighBits);
  return ByteGapsControlSize(tile.count) + lengths - 3 == tile.size;
}

// Returns true if the bit array from byte `start` to the end of a bitmap or Elias-Fano tile has a
// valid size, a non-zero last byte, and one set bit for each docID.
POSTINGD_INLINE bool HasAOneForEachDocId(const Tile& tile, uint32_t start) {
  return start < tile.size && tile.size - start <= kMaxBitArrayBytes &&
         tile.data[tile.size - 1] != 0 &&
         CountFirstOnes(tile.data + start, 8 * (tile.size - start)) == tile.count;
}

POSTINGD_INLINE bool IsWellFormedEliasFano(const Tile& tile) {
  const uint32_t width = WidthOf(tile.data[0]), start = 1 + BytesFor(tile.count * width);
  if (width > 32 || !HasAOneForEachDocId(tile, start)) return false;
  const uint64_t upper_bits =
      8 * (tile.size - start - 1) + std::bit_width(tile.data[tile.size - 1]);
  return (upper_bits - tile.count) << width <= UINT32_MAX;
}

using EightDocIds = uint32_t __attribute__((vector_size(32)));

// Sets lane i of `marks` if doc_ids[i] is not below doc_ids[i + 1], for i from 0 to 7.
POSTINGD_INLINE void MarkDisorder(const DocId* doc_ids, EightDocIds& marks) {
  EightDocIds earlier, later;
  __builtin_memcpy(&earlier, doc_ids, sizeof earlier);
  __builtin_memcpy(&later, doc_ids + 1, sizeof later);
  marks |= reinterpret_cast<EightDocIds>(earlier >= later);
}

// Returns true if the `count` docIDs are strictly increasing.
POSTINGD_INLINE bool Increase(const DocId* doc_ids, uint32_t count) {
  const DocId* const end = doc_ids + count;
  if (count <= 8) return std::adjacent_find(doc_ids, end, std::greater_equal()) == end;
  EightDocIds marks = {};
  // The last step overlaps the one before, rather than reading past the end.
  const DocId* const last = end - 9;
#pragma GCC unroll 4
  for (const DocId* next = doc_ids; next < last; next += 8) MarkDisorder(next, marks);
  MarkDisorder(last, marks);
  const auto words = __builtin_bit_cast(std::array<uint64_t, 4>, marks);
  return (words[0] | words[1] | words[2] | words[3]) == 0;
}

// Implements CheckedDecoder.
inline bool DecodeChecked(CodecId codec, TileDecoder decode, const Tile& tile, DocId* out) {
  // Up to this width, a tile's gaps add up to at most 2^32. Its docIDs then increase unless the sum
  // wraps around, which leaves the last docID below the base. A bitmap's docIDs can be checked in
  // the same way.
  constexpr uint32_t kMaxSafeGapWidth = 24;
  static_assert(uint64_t{kFormTileSize} << kMaxSafeGapWidth <= uint64_t{1} << 32);
  static_assert(kMaxByteGapWidth <= kMaxSafeGapWidth);

  const uint8_t header = tile.data[0];
  const bool any_form = codec == CodecId::kAuto;
  bool well_formed = false, last_tells_order = true;
  if (FormOf(header) == Form::kPatched) {
    const PatchedLayout<false> layout(tile);
    well_formed = codec != CodecId::kEf && IsWellPatched(layout, tile);
    last_tells_order = layout.gap_width() <= kMaxSafeGapWidth;
  } else if (FormOf(header) == Form::kTwicePatched) {
    const PatchedLayout<true> layout(tile);
    well_formed = any_form && IsWellPatched(layout, tile);
    last_tells_order = layout.gap_width() <= kMaxSafeGapWidth;
  } else if (FormOf(header) == Form::kByteGaps) {
    well_formed = any_form && AreWellSizedByteGaps(tile);
  } else if (header == kBitmapHeader) {
    well_formed = any_form && HasAOneForEachDocId(tile, 1);
  } else {
    well_formed = codec != CodecId::kPfor && IsWellFormedEliasFano(tile);
    last_tells_order = false;
  }
  if (!well_formed) return false;
  decode(tile, out);
  if (last_tells_order) return out[tile.count - 1] >= tile.base;
  return out[0] >= tile.base && Increase(out, tile.count);
}

}  // namespace postingd::vec128
