// Decodes patched tiles in 256-bit vectors, by the fastest method that a tile's widths allow.
#pragma once

#include "kernels/cpu/avx2/level_sums.h"

namespace postingd::avx2 {

// Tiles within these widths are first tried with the 16-bit windows of window_sums.h. Most gaps
// have only their low bits, so a window seldom overflows.
inline constexpr uint32_t kMaxTriedGapWidth = 15, kMaxTriedLowWidth = 10;

// Combines the levels into gaps in 16-bit lanes, and writes the docIDs to `out`. Returns false, and
// leaves garbage in `out`, if a window may have overflowed.
template <typename Reader, bool kTwice, typename Prefetcher>
POSTINGD_INLINE bool SumWholeGaps(const PatchedLayout<kTwice>& layout, const Tile& tile, DocId* out,
                                  Prefetcher prefetcher) {
  PairSums pairs;
  PutLevels<Reader>(layout, tile, PairWriter<1, Prefetcher>(pairs, prefetcher));
  return PutSums<64, /*kChecked=*/true>(pairs, layout.count, tile.base - 1, DocIdWriter(out));
}

// Decodes a tile that is too wide for the common case. It is not inlined, so that the common case
// keeps its registers.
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
    // Passes a copy of the tile, so that the inlined caller can keep its tile in registers.
    DecodeWidePatchedTile<kTwice>({tile.data, tile.size, tile.count, tile.base}, out);
  }
}

template <bool kTwice>
[[gnu::noinline]] void DecodePatchedInTwoPasses(const Tile& tile, DocId* out) {
  DecodePatchedInline<kTwice>(tile, out, NoPrefetcher());
}

// Decodes a tile of few docIDs, for which a second pass would have to wait for the stores of the
// first.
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
