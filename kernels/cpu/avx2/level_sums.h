// Decodes patched tiles in which some gaps are wide but most are small. Each level is summed
// separately, the lower levels in 16-bit lanes. A docID is the running sum of the lowest level plus
// the running sum of the exceptions up to that docID.
#pragma once

#include "kernels/cpu/avx2/levels.h"
#include "kernels/cpu/avx2/prefix_sum.h"
#include "kernels/cpu/avx2/window_sums.h"

namespace postingd::avx2 {

// The running sums of a level, from values[8] on. values[7] is the empty sum, 0, and the array has
// room for a loop's last iteration to overrun.
struct LevelSums {
  POSTINGD_INLINE LevelSums() { values[7] = 0; }  // NOLINT(*-member-init)

  POSTINGD_INLINE ShiftedWriter<uint32_t> Writer(uint32_t shift) { return {values + 8, shift}; }

  alignas(32) uint32_t values[8 + kFormTileSize + 64];
};

// For each byte of a bitmap and each of its bits, holds 7 minus the number of set bits above that
// bit.
alignas(32) inline constexpr auto kLastExceptions = MakeTable<256>([](uint32_t byte) {
  return MakeTable<8>(
      [=](uint32_t bit) -> uint32_t { return 7 - std::popcount(byte >> (bit + 1)); });
});

// A sink that takes a level's running sums, and adds to each the running sum of the level above, as
// of the latest exception.
template <typename Sink>
class ExceptionAdder {
 public:
  using Bitmap = ScaledBitmap<2>;

  POSTINGD_INLINE ExceptionAdder(const Bitmap& bitmap, const LevelSums& above, Sink sink)
      : bitmap_(Opaque(bitmap.bytes)), last_eight_(above.values), sink_(sink) {}

  POSTINGD_INLINE void Put(__m256i sums) {
    const size_t byte = *bitmap_++;
    Advance(last_eight_, Bitmap::Row(kBytesOfOnes<uint32_t>, byte));
    const __m256i places = LoadWhole(&Bitmap::Row(kLastExceptions, byte));
    sink_.Put(_mm256_add_epi32(sums, _mm256_permutevar8x32_epi32(LoadWhole(last_eight_), places)));
  }

 private:
  const uint16_t* bitmap_;
  const uint32_t* last_eight_;
  Sink sink_;
};

// A sink that computes the running sums of the top level, which may need 32-bit lanes.
class TopSummer {
 public:
  POSTINGD_INLINE explicit TopSummer(ShiftedWriter<uint32_t> sink) : sum_(0), sink_(sink) {}

  POSTINGD_INLINE void Put(__m256i values) { sink_.Put(sum_.Add(values)); }

 private:
  RunningSum sum_;
  ShiftedWriter<uint32_t> sink_;
};

// Runs the first pass of window_sums.h over a level that has a bitmap.
template <int kAddend>
POSTINGD_INLINE void PutPairs(const PatchedLevel level, PairSums& pairs) {
  const uint8_t* const in = level.data + BytesFor(level.count);
  if (level.width <= NarrowReader::kMaxWidth) {
    PutUnpatched(NarrowReader(in, level.width), level.count, 16, PairWriter<kAddend>(pairs));
  } else {
    PutUnpatched(MediumReader(in, level.width), level.count, 16, PairWriter<kAddend>(pairs));
  }
}

// Decodes a patched tile by summing each level separately. The tile must have exceptions, and no
// level below the top may be wider than kMaxWidthInWindow.
template <bool kTwice>
POSTINGD_INLINE void SumEachLevel(const PatchedLayout<kTwice>& layout, const Tile& tile,
                                  DocId* out) {
  const PatchedLevel first = layout.First(), second = layout.Second();
  const ScaledBitmap<2> bitmap(first);
  PairSums lows;
  LevelSums highs;
  if constexpr (kTwice) {
    const ScaledBitmap<2> second_bitmap(second);
    PairSums middles;
    LevelSums tops;
    PutTop<WideReader>(layout.Third(second), tile, TopSummer(tops.Writer(second.width)));
    PutPairs<0>(second, middles);
    PutPairs<1>(first, lows);  // Runs here, to give the stores above time to complete.
    PutSums<32>(middles, second.count, 0,
                ExceptionAdder(second_bitmap, tops, highs.Writer(first.width)));
  } else {
    PutTop<WideReader>(second, tile, TopSummer(highs.Writer(first.width)));
    PutPairs<1>(first, lows);
  }
  PutSums<64>(lows, first.count, tile.base - 1, ExceptionAdder(bitmap, highs, DocIdWriter(out)));
}

}  // namespace postingd::avx2
