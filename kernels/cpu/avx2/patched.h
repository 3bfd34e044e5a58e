// Patched gaps in 256-bit vectors, by the method of vec128/patched.h.
#pragma once

#include "kernels/cpu/avx2/lanes.h"
#include "kernels/cpu/vec128/patched.h"

namespace postingd::avx2 {

// Moves the next values to the lanes that `bitmap` marks, and advances both.
template <typename T>
POSTINGD_INLINE __m256i Spread(const uint8_t*& bitmap, const T*& values) {
  const auto* table = reinterpret_cast<const uint8_t*>(vec128::kSpreads<T>.data());
  size_t low = sizeof(T) == 2 ? bitmap[0] * 16 : bitmap[0] * 16 & 0xF0;
  size_t high = sizeof(T) == 2 ? bitmap[1] * 16 : bitmap[0] & 0xF0;
  bitmap += 4 / sizeof(T);
  const __m256i lookup = LoadHalves(table + low, table + high);
  // In place, or the compiler spends an instruction on clearing each result's register first.
  asm("popcnt %0, %0" : "+r"(low) : "x"(lookup) : "cc");
  asm("popcnt %0, %0" : "+r"(high) : "x"(lookup) : "cc");
  const __m256i both = LoadHalves(values, values + low);
  values += low + high;
  return _mm256_shuffle_epi8(both, lookup);
}

// Collects a level's values, shifted clear of the bits of the level below.
template <typename T>
class ShiftedWriter {
 public:
  POSTINGD_INLINE ShiftedWriter(T* out, uint32_t shift)
      : out_(out), shift_(_mm256_set1_epi32(shift)) {}

  POSTINGD_INLINE void Put(__m256i values) {
    StoreWhole(out_, _mm256_sllv_epi32(values, shift_));  // No narrow value leaves its lane.
    out_ += 32 / sizeof(T);
  }

 private:
  T* out_;
  __m256i shift_;
};

// Both loops take several vectors a turn: fewer turns make their ends easier to predict.
inline constexpr int kPlainVectors = 3, kPatchedVectors = 4;

// `left` and `step` are in any one unit.
template <typename Reader, typename Sink>
POSTINGD_INLINE void PutPlain(Reader reader, int left, int step, Sink sink) {
  do {
#pragma GCC unroll 4
    for (int i = 0; i < kPlainVectors; ++i) sink.Put(reader.Next());
    left -= step;
  } while (left > 0);
}

// The top level ends with the tile, so its values need no counting.
template <typename Reader, typename Sink>
POSTINGD_INLINE void PutTop(const PatchedLevel level, const Tile& tile, Sink sink) {
  PutPlain(Reader(level.data, level.width), tile.data + tile.size - level.data,
           kPlainVectors * Reader::kLanes / 8 * level.width, sink);
}

template <typename Reader, typename Sink>
POSTINGD_INLINE void PutPatched(const PatchedLevel level, const typename Reader::Lane* highs,
                                Sink sink) {
  const uint8_t* bitmap = level.data;
  const uint8_t* const lows = bitmap + BytesFor(level.count);
  Reader reader(lows, level.width);
  do {
    __m256i values[kPatchedVectors];
#pragma GCC unroll 4
    for (__m256i& vector : values) vector = reader.Next() | Spread(bitmap, highs);
#pragma GCC unroll 4
    for (const __m256i& vector : values) sink.Put(vector);
  } while (bitmap < lows);
}

template <typename Reader, typename TopReader, template <typename> class Sink = PrefixSum,
          bool kTwice>
POSTINGD_INLINE void PutLevels(const PatchedLayout<kTwice>& layout, const Tile& tile, DocId* out) {
  using Lane = typename Reader::Lane;
  const PatchedLevel first = {layout.first, layout.low, layout.count};
  if (!layout.has_exceptions()) {
    return PutPlain(Reader(first.data, first.width), first.count, kPlainVectors * Reader::kLanes,
                    Sink<Lane>(tile.base, out));
  }
  const PatchedLevel second = layout.Second();
  alignas(32) Lane highs[kFormTileSize + 96];
  if constexpr (kTwice) {
    alignas(32) Lane tops[kFormTileSize + 96];
    PutTop<TopReader>(layout.Third(second), tile, ShiftedWriter(tops, second.width));
    PutPatched<Reader>(second, tops, ShiftedWriter(highs, first.width));
  } else {
    PutTop<TopReader>(second, tile, ShiftedWriter(highs, first.width));
  }
  PutPatched<Reader>(first, highs, Sink<Lane>(tile.base, out));
}

// Out of line, so that the common case keeps its registers.
template <bool kTwice>
[[gnu::noinline]] void DecodeWidePatchedTile(const Tile& tile, DocId* out) {
  const PatchedLayout<kTwice> layout(tile);
  if (layout.widest_level() > WideReader::kMaxWidth) return DecodePatched(tile, out);
  PutLevels<WideReader, WideReader>(layout, tile, out);
}

template <bool kTwice>
void DecodePatchedTile(const Tile& tile, DocId* out) {
  const PatchedLayout<kTwice> layout(tile);
  const uint32_t widest_below_top = std::max(layout.low, kTwice ? layout.second_width : 0);
  if (layout.gap_width() > PrefixSum<uint16_t>::kMaxNarrowWidth ||
      widest_below_top > NarrowReader::kMaxWidth) {
    return DecodeWidePatchedTile<kTwice>(tile, out);
  }
  PutLevels<NarrowReader, MediumReader>(layout, tile, out);
}

}  // namespace postingd::avx2
