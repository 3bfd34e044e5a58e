// for, vse and rice, which are made of packed arrays.
#pragma once

#include "kernels/cpu/vec128/bit_arrays.h"
#include "kernels/cpu/vec128/family/gaps.h"

namespace postingd::vec128 {

inline void DecodeForTile(const Tile& tile, DocId* out) {
  const uint8_t* in = tile.data;
  const DocId first = tile.base + TakeVarint32(in, in + tile.size).value_or(0);
  const size_t width = *in++;
  if (width > LargeReader::kMaxWidth) return DecodeByReference(CodecId::kFor, tile, out);
  LargeReader offsets(in, width);
  for (const DocId* end = out + tile.count; out < end; out += 8) {
    StoreFromBase(out, offsets.NextWide(), first);
  }
}

inline void DecodeVseTile(const Tile& tile, DocId* out) {
  const uint8_t* const in = tile.data;
  const uint8_t* descriptor = in + tile.size;
  size_t bit = 0;
  for (uint32_t *gaps = out, *end = out + tile.count; gaps < end;) {
    const size_t width = *--descriptor >> 3, length = VseLengthOf(*descriptor);
    if (width > FourFields::kMaxWidth) return DecodeByReference(CodecId::kVse, tile, out);
    Store(gaps, EightPacked(in, bit, width));
    if (length > 8) {
      Store(gaps + 8, EightPacked(in + width, bit, width));
      if (length > 16) {
        Store(gaps + 16, EightPacked(in + 2 * width, bit, width));
        Store(gaps + 24, EightPacked(in + 3 * width, bit, width));
      }
    }
    gaps += length;
    bit += length * width;
  }
  SumInPlace(tile, out);
}

// The distance between two ones of the unary array is a quotient plus one.
inline void DecodeRiceTile(const Tile& tile, DocId* out) {
  const auto [data, size, count, base] = tile;
  const uint32_t width = data[0];
  if (width > LargeReader::kMaxWidth) return DecodeByReference(CodecId::kRice, tile, out);
  const Ones ones(data + 1 + BytesFor(count * width), data + size);
  LargeReader remainders(data + 1, width);
  PrefixSum sum(base, out);
  U16x8 earlier = U16x8{} - 1;
  for (size_t done = 0; done < count; done += 16) {
    for (const U16x8 positions : ones.From(done)) {
      const U16x8 before = __builtin_shufflevector(earlier, positions, 7, 8, 9, 10, 11, 12, 13, 14);
      const U32x8 high = Widen(positions - before - 1), low = remainders.NextWide();
      sum.Put(U32x8{high.low << width | low.low, high.high << width | low.high});
      earlier = positions;
    }
  }
}

}  // namespace postingd::vec128
