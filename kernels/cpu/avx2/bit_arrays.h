// Elias-Fano and bitmaps in 256-bit vectors.
#pragma once

#include "kernels/cpu/avx2/unpack.h"
#include "kernels/cpu/vec128/bit_arrays.h"

namespace postingd::avx2 {

// kOnes[place][byte] holds the offsets of the set bits of `byte`, when it is byte number `place` of
// a 16-bit word. A larger table would save additions, but would cost more in cache misses.
inline constexpr auto kOnes = MakeTable<2>([](uint32_t place) {
  return MakeTable<256>(
      [=](uint32_t byte) { return vec128::kPlacesOfOnes[byte] + place * 0x0808080808080808; });
});

// Writes `first` plus the offset of each set bit of `byte`, and advances `out` past these values.
// Always stores eight values. `first` has lanes of type T.
template <typename T>
POSTINGD_INLINE void PutByteOnes(size_t byte, size_t place, __m256i first, T*& out) {
  const __m128i offsets = _mm_cvtsi64_si128(kOnes[place][byte]);
  __m256i values;
  if constexpr (sizeof(T) == 2) {
    const __m128i half = _mm_add_epi16(_mm_cvtepu8_epi16(offsets), _mm256_castsi256_si128(first));
    Store(out, half);
    values = _mm256_castsi128_si256(half);
  } else {
    values = _mm256_add_epi32(_mm256_cvtepu8_epi32(offsets), first);
    StoreWhole(out, values);
  }
  out = Opaque(out + CountOnesAfter(values, byte));
}

// Like PutByteOnes, for the 64 bits at `in`. Also advances `first` by 64.
template <typename T>
POSTINGD_INLINE void PutOnes(const uint8_t* in, __m256i& first, T*& out) {
  const __m256i step = sizeof(T) == 2 ? _mm256_set1_epi16(16) : _mm256_set1_epi32(16);
#pragma GCC unroll 4
  for (size_t i = 0; i < 8; i += 2) {
    PutByteOnes(in[i], 0, first, out);
    PutByteOnes(in[i + 1], 1, first, out);
    first = Opaque(_mm256_add_epi32(first, step));  // No 16-bit lane overflows.
  }
}

// Like PutOnes, for the bit array from `in` up to `end`. The bytes read past `end` add at most 56
// values to the output.
template <typename T, typename Prefetcher>
POSTINGD_INLINE void FindOnes(const uint8_t* in, const uint8_t* end, __m256i first, T* out,
                              Prefetcher prefetcher) {
  do {
    prefetcher.Step();
    prefetcher.Step();
    PutOnes(in, first, out);
    in += 8;
  } while (in < end);
}

template <typename Prefetcher>
POSTINGD_INLINE void DecodeBitmapInline(const Tile& tile, DocId* out, Prefetcher prefetcher) {
  FindOnes(tile.data + 1, tile.data + tile.size, _mm256_set1_epi32(tile.base), out, prefetcher);
}

// The numbers 0, 1, 2 and so on, in the lane order that SwapMiddleQuarters produces.
alignas(32) inline constexpr auto kRanksToUnpack = MakeTable<kFormTileSize>(
    [](uint32_t lane) -> uint16_t { return (lane & ~12U) | (lane & 4) << 1 | (lane & 8) >> 1; });

// Writes the docIDs of an Elias-Fano tile, given the `offsets` of the set bits in its upper array.
// Puts each docID's high bits directly above its low bits in a 32-bit lane, and shifts both down.
template <typename Reader>
POSTINGD_INLINE void JoinEliasFano(const Tile& tile, const uint16_t* offsets, DocId* out) {
  const uint32_t width = WidthOf(tile.data[0]);
  Reader reader(tile.data + 1, width);
  const __m256i base = _mm256_set1_epi32(tile.base), shift = _mm256_set1_epi32(16 - width);
  // This permutation is SwapMiddleQuarters as a vpermd, which fuses with its load.
  const __m256i swap = Opaque(_mm256_setr_epi32(0, 1, 4, 5, 2, 3, 6, 7));
  const uint16_t* ranks = kRanksToUnpack.data();
  const DocId* const end = out + tile.count;
  do {
#pragma GCC unroll 4
    for (size_t i = 0; i < 64; i += 16) {
      const __m256i lows = reader.NextToUnpack();
      const __m256i highs = _mm256_sub_epi16(
          _mm256_permutevar8x32_epi32(LoadWhole(offsets + i), swap), LoadWhole(ranks + i));
      const __m256i first = _mm256_srlv_epi32(_mm256_unpacklo_epi16(lows, highs), shift);
      const __m256i second = _mm256_srlv_epi32(_mm256_unpackhi_epi16(lows, highs), shift);
      StoreWhole(out + i, _mm256_add_epi32(first, base));
      StoreWhole(out + i + 8, _mm256_add_epi32(second, base));
    }
    offsets = Opaque(offsets + 64);
    ranks = Opaque(ranks + 64);
    out = Opaque(out + 64);
  } while (out < end);
}

template <typename Prefetcher>
POSTINGD_INLINE void DecodeEliasFanoInline(const Tile& tile, DocId* out, Prefetcher prefetcher) {
  const auto [data, size, count, first] = tile;
  const uint32_t width = WidthOf(data[0]);
  if (width > WideReader::kMaxWidth) return DecodeEliasFano({data, size, count, first}, out);
  alignas(32) uint16_t offsets[kFormTileSize + 64];
  FindOnes(data + 1 + BytesFor(count * width), data + size, _mm256_setzero_si256(), offsets,
           prefetcher);
  if (count > 16) {  // Fewer docIDs would not repay an iteration that decodes 64.
    if (width <= NarrowReader::kMaxWidth) return JoinEliasFano<NarrowReader>(tile, offsets, out);
    if (width <= MediumReader::kMaxWidth) return JoinEliasFano<MediumReader>(tile, offsets, out);
  }
  WideReader lows(data + 1, width);
  const __m256i base = _mm256_set1_epi32(first);
  __m256i ranks = _mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7);
  for (size_t done = 0; done < count; done += 8) {
    const __m256i highs =
        _mm256_sub_epi32(_mm256_cvtepu16_epi32(Load<__m128i>(offsets + done)), ranks);
    StoreWhole(out + done, _mm256_add_epi32(_mm256_slli_epi32(highs, width) | lows.Next(), base));
    ranks = _mm256_add_epi32(ranks, _mm256_set1_epi32(8));
  }
}

[[gnu::noinline]] inline void DecodeEliasFanoTile(const Tile& tile, DocId* out) {
  DecodeEliasFanoInline(tile, out, NoPrefetcher());
}

}  // namespace postingd::avx2
