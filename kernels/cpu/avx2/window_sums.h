// A prefix sum of 16-bit values that needs few shuffles. Each running sum is the running sum eight
// places earlier plus a window, which is the total of the last eight values. The first pass stores
// the sum of each value and its predecessor. The second pass makes the windows from four unaligned
// loads of these pair sums.
#pragma once

#include "kernels/cpu/avx2/vector.h"

namespace postingd::avx2 {

// Eight values of this width, each plus one, have a sum that fits in 16 bits.
inline constexpr uint32_t kMaxWidthInWindow = 12;

// The pair sums that the first pass writes, preceded by sixteen zeros.
struct PairSums {
  alignas(32) uint16_t values[16 + kFormTileSize];
};

// A sink that runs the first pass. It adds `kAddend` to each value, and stores the pair sums.
template <int kAddend, typename Prefetcher = NoPrefetcher>
class PairWriter {
 public:
  POSTINGD_INLINE explicit PairWriter(PairSums& sums, Prefetcher prefetcher = {})
      : out_(sums.values + 16), prefetcher_(prefetcher), last_(_mm256_setzero_si256()) {
    StoreWhole(sums.values, last_);
  }

  POSTINGD_INLINE void Put(__m256i values) {
    values = _mm256_add_epi16(values, _mm256_set1_epi16(kAddend));
    const __m256i before =
        _mm256_alignr_epi8(values, _mm256_permute2x128_si256(last_, values, 0x21), 14);
    StoreWhole(out_, _mm256_adds_epu16(values, before));
    out_ += 16;
    prefetcher_.Step();
    last_ = values;
  }

 private:
  uint16_t* out_;
  Prefetcher prefetcher_;
  __m256i last_;
};

// Runs the second pass. Passes the running sums, which begin at `start`, to `sink` eight at a time,
// `kStep` per iteration. Returns false if `kChecked` is true and a window may have overflowed 16
// bits.
template <size_t kStep, bool kChecked = false, typename Sink>
POSTINGD_INLINE bool PutSums(const PairSums& pairs, uint32_t count, uint32_t start, Sink sink) {
  const __m256i zero = _mm256_setzero_si256();
  __m256i sums = _mm256_set1_epi32(start), greatest = zero;
  const uint16_t* next = pairs.values + 16;
  const uint16_t* const end = next + count;
  do {
#pragma GCC unroll 4
    for (size_t i = 0; i < kStep; i += 16) {
      __m256i windows = LoadWhole(next + i);
#pragma GCC unroll 3
      for (size_t back = 2; back < 8; back += 2)
        windows = _mm256_adds_epu16(windows, LoadWhole(next + i - back));
      if constexpr (kChecked) greatest = _mm256_max_epu16(greatest, windows);
      windows = SwapMiddleQuarters(windows);
      sink.Put(sums = _mm256_add_epi32(sums, _mm256_unpacklo_epi16(windows, zero)));
      sink.Put(sums = _mm256_add_epi32(sums, _mm256_unpackhi_epi16(windows, zero)));
    }
    next = Opaque(next + kStep);
  } while (next < end);
  return _mm256_movemask_epi8(_mm256_cmpeq_epi16(greatest, _mm256_set1_epi16(-1))) == 0;
}

}  // namespace postingd::avx2
