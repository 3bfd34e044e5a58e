// Decodes Elias-Fano tiles and bitmaps. Both decoders start from the places of the set bits in a
// bit array, which a table gives a byte at a time. Neither needs a prefix sum.
#pragma once

#include "kernels/cpu/vec128/unpack.h"

namespace postingd::vec128 {

// For each byte, holds the places of its set bits, one in each byte of a word, lowest first.
inline constexpr auto kPlacesOfOnes = MakeTable<256>([](uint32_t byte) {
  uint64_t places = 0;
  for (uint64_t bit = 8; bit-- > 0;) {
    if (byte >> bit & 1) places = places << 8 | bit;
  }
  return places;
});

// Holds kFormTileSize zeros, then kFormTileSize ones.
inline constexpr auto kStep =
    MakeTable<2 * kFormTileSize>([](uint32_t i) -> uint8_t { return i >= kFormTileSize; });

// Finds the places of the set bits in a bit array that has at most kFormTileSize of them. The low
// and high bytes of the places are kept in separate arrays, because the search is limited by
// unaligned stores and narrow stores cost less.
class Ones {
 public:
  POSTINGD_INLINE Ones(const uint8_t* in, const uint8_t* end) {
    for (U8x16& high : highs_) high = U8x16{};
    uint8_t* next = lows_;
    while (true) {
      uint64_t first_bit = 0;
      for (const uint8_t* stop = std::min(in + 32, end); in < stop; in += 8) {
#pragma GCC unroll 8
        for (int i = 0; i < 8; ++i) {
          const size_t byte = in[i];
          Store(next, kPlacesOfOnes[byte] + first_bit);
          next += __builtin_popcountll(byte);
          first_bit += 0x0808080808080808;
          asm("" : "+r"(first_bit));  // One running sum, rather than eight constants.
        }
      }
      if (in >= end) break;
      // The remaining set bits are 256 bits further on, so increment their high bytes.
      const uint8_t* step = kStep.data() + kFormTileSize - (next - lows_);
#pragma GCC unroll 16
      for (size_t i = 0; i < kFormTileSize / 16; ++i) highs_[i] += Load<U8x16>(step + i * 16);
    }
  }

  // Returns the places of sixteen set bits, from number `rank`, which must be a multiple of
  // sixteen.
  POSTINGD_INLINE std::array<U16x8, 2> From(size_t rank) const {
    const U8x16 low = Load<U8x16>(lows_ + rank), high = highs_[rank / 16];
    return {As<U16x8>(__builtin_shufflevector(low, high, 0, 16, 1, 17, 2, 18, 3, 19, 4, 20, 5, 21,
                                              6, 22, 7, 23)),
            As<U16x8>(__builtin_shufflevector(low, high, 8, 24, 9, 25, 10, 26, 11, 27, 12, 28, 13,
                                              29, 14, 30, 15, 31))};
  }

 private:
  // The bytes read past the array's end add at most 64 unused places.
  alignas(16) uint8_t lows_[kFormTileSize + 64];
  U8x16 highs_[kFormTileSize / 16];
};

POSTINGD_INLINE void StoreFromBase(DocId* out, U32x4Pair offsets, DocId base) {
  Store(out, offsets.low + base);
  Store(out + 4, offsets.high + base);
}

template <typename Reader>
POSTINGD_INLINE void MergeEliasFano(const Tile tile, const Ones& ones, DocId* out) {
  const uint32_t width = WidthOf(tile.data[0]);
  Reader lows(tile.data + 1, width);
  U16x8 ranks = {0, 1, 2, 3, 4, 5, 6, 7};
  for (size_t done = 0; done < tile.count; done += 16) {
    const auto places = ones.From(done);
#pragma GCC unroll 2
    for (size_t i = 0; i < 16; i += 8, ranks += 8) {
      const U16x8 highs = places[i / 8] - ranks;
      if constexpr (Reader::kMaxWidth <= 14) {
        StoreFromBase(out + done + i, Join(highs, lows.Next(), width), tile.base);
      } else {
        const U32x4Pair high = Widen(highs), low = lows.NextWide();
        StoreFromBase(out + done + i, {high.low << width | low.low, high.high << width | low.high},
                      tile.base);
      }
    }
  }
}

inline void DecodeEliasFanoTile(const Tile& tile, DocId* out) {
  const uint32_t width = WidthOf(tile.data[0]);
  if (width > LargeReader::kMaxWidth) return DecodeEliasFano(tile, out);
  const Ones ones(tile.data + 1 + BytesFor(tile.count * width), tile.data + tile.size);
  if (width <= SmallReader::kMaxWidth) {
    MergeEliasFano<SmallReader>(tile, ones, out);
  } else if (width <= 14) {
    MergeEliasFano<WordReader<14>>(tile, ones, out);
  } else {
    MergeEliasFano<LargeReader>(tile, ones, out);
  }
}

inline void DecodeBitmapTile(const Tile& tile, DocId* out) {
  const auto [data, size, count, base] = tile;
  const Ones ones(data + 1, data + size);
  for (size_t done = 0; done < count; done += 16) {
    const auto [first, second] = ones.From(done);
    StoreFromBase(out + done, Widen(first), base);
    StoreFromBase(out + done + 8, Widen(second), base);
  }
}

}  // namespace postingd::vec128
