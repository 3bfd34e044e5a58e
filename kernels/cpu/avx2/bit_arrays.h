// Elias-Fano and bitmaps in 256-bit vectors.
#pragma once

#include "kernels/cpu/avx2/lanes.h"

namespace postingd::avx2 {

inline constexpr auto kOnes = MakeTable<256>([](uint32_t byte) {
  vec128::Lanes<uint16_t> positions = {};
  for (uint32_t bit = 0, found = 0; bit < 8; ++bit) {
    if (byte >> bit & 1) positions[found++] = bit;
  }
  return positions;
});

// Bytes past a bit array's end add at most 64 positions that are not used.
using OnePositions = uint16_t[kFormTileSize + 64 + 8];

POSTINGD_INLINE void FindOnes(const uint8_t* in, const uint8_t* end, uint16_t* out) {
  vec128::U16x8 first_bit = {};
  do {
#pragma GCC unroll 8
    for (int i = 0; i < 8; ++i) {
      const size_t byte = *in++;
      Store(out, Load<vec128::U16x8>(&kOnes[byte]) + first_bit);
      out += __builtin_popcountll(byte);
      first_bit += 8;
    }
  } while (in < end);
}

// Sixteen times `highs * weight + lows + base`. Values must be below 2^15.
POSTINGD_INLINE void StoreJoined(DocId* out, __m256i highs, __m256i lows, __m256i weights,
                                 __m256i base) {
  StoreQuarters(
      out, _mm256_add_epi32(_mm256_madd_epi16(_mm256_unpacklo_epi16(lows, highs), weights), base),
      _mm256_add_epi32(_mm256_madd_epi16(_mm256_unpackhi_epi16(lows, highs), weights), base));
}

POSTINGD_INLINE __m256i LoadWidened(const uint16_t* values) {
  return _mm256_cvtepu16_epi32(Load<__m128i>(values));
}

inline void DecodeEliasFanoTile(const Tile& tile, DocId* out) {
  const auto [data, size, count, first] = tile;
  const uint32_t width = WidthOf(data[0]);
  if (width > WideReader::kMaxWidth) return DecodeEliasFano(tile, out);
  alignas(32) OnePositions positions;
  FindOnes(data + 1 + BytesFor(count * width), data + size, positions);
  const __m256i base = _mm256_set1_epi32(first);
  if (width <= NarrowReader::kMaxWidth) {
    NarrowReader lows(data + 1, width);
    const __m256i weights = _mm256_set1_epi32(1 | 1 << 16 << width);
    __m256i ranks = _mm256_setr_epi16(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15);
    for (size_t done = 0; done < count; done += 16) {
      StoreJoined(out + done, _mm256_sub_epi16(LoadWhole(positions + done), ranks), lows.Next(),
                  weights, base);
      ranks = _mm256_add_epi16(ranks, _mm256_set1_epi16(16));
    }
    return;
  }
  WideReader lows(data + 1, width);
  __m256i ranks = _mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7);
  for (size_t done = 0; done < count; done += 8) {
    const __m256i highs = _mm256_sub_epi32(LoadWidened(positions + done), ranks);
    StoreWhole(out + done, _mm256_add_epi32(_mm256_slli_epi32(highs, width) | lows.Next(), base));
    ranks = _mm256_add_epi32(ranks, _mm256_set1_epi32(8));
  }
}

inline void DecodeBitmapTile(const Tile& tile, DocId* out) {
  const auto [data, size, count, base] = tile;
  alignas(32) OnePositions positions;
  FindOnes(data + 1, data + size, positions);
  for (size_t done = 0; done < count; done += 8) {
    StoreWhole(out + done,
               _mm256_add_epi32(LoadWidened(positions + done), _mm256_set1_epi32(base)));
  }
}

}  // namespace postingd::avx2
