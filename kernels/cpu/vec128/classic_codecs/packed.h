// Decoders for the codecs `for`, `vse` and `rice`, which are made of packed arrays.
#pragma once

#include "kernels/cpu/vec128/bit_arrays.h"
#include "kernels/cpu/vec128/classic_codecs/gaps.h"

namespace postingd::vec128 {

inline void DecodeForTile(const Tile& tile, DocId* out) {
  const uint8_t* in = tile.data;
  const U32x8 first = Splat(tile.base + TakeVarint32(in, in + tile.size).value_or(0));
  if (*in > kMaxFieldWidth) return DecodeByReference(CodecId::kFor, tile, out);
  PackedReader offsets(in + 1, *in);
  for (const DocId* end = out + tile.count; out < end; out += 16) {
    StoreU32x8(out, first + offsets.Next());
    StoreU32x8(out + 8, first + offsets.Next());
  }
}

inline void DecodeVseTile(const Tile& tile, DocId* out) {
  const uint8_t* const in = tile.data;
  const uint8_t* descriptor = in + tile.size;
  size_t bit = 0;
  for (uint32_t *gaps = out, *end = out + tile.count; gaps < end;) {
    const size_t width = *--descriptor >> 3, length = VseLengthOf(*descriptor);
    if (width > kMaxFieldWidth) return DecodeByReference(CodecId::kVse, tile, out);
    PackedReader run(in, width, bit);
    StoreU32x8(gaps, run.Next());
    StoreU32x8(gaps + 8, run.Next());
    if (length > 16) {
      StoreU32x8(gaps + 16, run.Next());
      StoreU32x8(gaps + 24, run.Next());
    }
    gaps += length;
    bit += length * width;
  }
  SumInPlace(tile, out);
}

// Decodes a rice tile. The distance between consecutive set bits of the unary array is a quotient
// plus one.
inline void DecodeRiceTile(const Tile& tile, DocId* out) {
  static_assert(kGapTileSize <= kFormTileSize, "Ones must have room for a tile");
  const auto [data, size, count, base] = tile;
  const uint32_t width = data[0];
  if (width > kMaxFieldWidth) return DecodeByReference(CodecId::kRice, tile, out);
  const Ones ones(data + 1 + BytesFor(count * width), data + size);
  PackedReader remainders(data + 1, width);
  U32x8PrefixSum sum(base, out);
  U16x8 earlier = U16x8{} - 1;
  for (size_t done = 0; done < count; done += 16) {
    for (const U16x8 places : ones.From(done)) {
      const U16x8 before = __builtin_shufflevector(earlier, places, 7, 8, 9, 10, 11, 12, 13, 14);
      sum.Put(WidenToU32x8(places - before - 1) << Splat(width) | remainders.Next());
      earlier = places;
    }
  }
}

}  // namespace postingd::vec128
