// Patched gaps in 256-bit vectors: the quickest method that the widths allow.
#pragma once

#include "kernels/cpu/avx2/level_sums.h"

namespace postingd::avx2 {

// Gaps up to this wide are tried in windows. Most have only their low bits, so a window seldom
// overflows.
inline constexpr uint32_t kMaxTriedGapWidth = 15, kMaxTriedLowWidth = 10;

// Puts the gaps together in 16-bit lanes, and sums them. False, with `out` spoiled, if a window may
// have overflowed.
template <typename Reader, bool kTwice, typename Prefetcher>
POSTINGD_INLINE bool SumWholeGaps(const PatchedLayout<kTwice>& layout, const Tile& tile, DocId* out,
                                  Prefetcher prefetcher) {
  PairSums pairs;
  PutLevels<Reader>(layout, tile, PairWriter<1, Prefetcher>(pairs, prefetcher));
  return PutSums<64, /*kChecked=*/true>(pairs, layout.count, tile.base - 1, DocIdWriter(out));
}

// Out of line, so that the common case keeps its registers.
template <bool kTwice>
[[gnu::noinline]] void DecodeWidePatchedTile(const Tile& tile, DocId* out) {
  const PatchedLayout<kTwice> layout(tile);
  if (layout.widest_level() > WideReader::kMaxWidth) return DecodePatched(tile, out);
  if constexpr (!kTwice) {
    if (layout.low > NarrowReader::kMaxWidth && layout.low <= kMaxTriedLowWidth &&
        layout.gap_width() <= kMaxTriedGapWidth &&
        SumWholeGaps<MediumReader>(layout, tile, out, NoPrefetcher())) {
      return;
    }
  }
  if (layout.has_exceptions() && layout.widest_below_top() <= kMaxWidthInWindow) {
    return SumEachLevel(layout, tile, out);
  }
  PutLevels<WideReader>(layout, tile, PrefixSum(tile.base, out));
}

template <bool kTwice, typename Prefetcher>
POSTINGD_INLINE void DecodePatchedInline(const Tile& tile, DocId* out, Prefetcher prefetcher) {
  const PatchedLayout<kTwice> layout(tile);
  if (layout.gap_width() > kMaxTriedGapWidth ||
      layout.widest_below_top() > NarrowReader::kMaxWidth ||
      !SumWholeGaps<NarrowReader>(layout, tile, out, prefetcher)) [[unlikely]] {
    // A copy, so that an inlined tile can stay in registers.
    DecodeWidePatchedTile<kTwice>({tile.data, tile.size, tile.count, tile.base}, out);
  }
}

template <bool kTwice>
[[gnu::noinline]] void DecodePatchedInTwoPasses(const Tile& tile, DocId* out) {
  DecodePatchedInline<kTwice>(tile, out, NoPrefetcher());
}

// For few docIDs, where a second pass would wait for the stores of the first.
template <bool kTwice>
[[gnu::noinline]] void DecodePatchedInOnePass(const Tile& tile, DocId* out) {
  const PatchedLayout<kTwice> layout(tile);
  if (layout.widest_level() > WideReader::kMaxWidth) return DecodePatched(tile, out);
  PrefixSum sum(tile.base, out);
  if (layout.has_exceptions() || layout.count > 8) return PutLevels<WideReader>(layout, tile, sum);
  sum.Put(WideReader(layout.first, layout.low).Next());
}

template <bool kTwice>
void DecodePatchedTile(const Tile& tile, DocId* out) {
  constexpr uint32_t kMaxLengthInOnePass = 32;
  if (tile.count <= kMaxLengthInOnePass) return DecodePatchedInOnePass<kTwice>(tile, out);
  DecodePatchedInTwoPasses<kTwice>(tile, out);
}

}  // namespace postingd::avx2
