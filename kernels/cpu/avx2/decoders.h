// The decoders of pfor, ef and auto in 256-bit vectors. Needs primitives.h first.
#pragma once

#include "kernels/cpu/avx2/bit_arrays.h"
#include "kernels/cpu/avx2/frequencies.h"
#include "kernels/cpu/avx2/patched.h"
#include "kernels/cpu/avx2/short_lists.h"
#include "kernels/cpu/vec128/decoders.h"

namespace postingd::avx2 {

inline void DecodeAutoTile(const Tile& tile, DocId* out) {
  const uint8_t header = tile.data[0];
  if (FormOf(header) == Form::kTwicePatched) return DecodePatchedTile<true>(tile, out);
  if (FormOf(header) == Form::kPatched) return DecodePatchedTile<false>(tile, out);
  if (FormOf(header) == Form::kByteGaps) return DecodeByteGapsTile(tile, out);
  if (header == kBitmapHeader) return DecodeBitmapInline(tile, out, NoPrefetcher());
  DecodeEliasFanoTile(tile, out);
}

inline void DecodeFullAutoTiles(const StoredList& list, uint32_t first, uint32_t end, DocId* out) {
  for (FullTiles tiles(list, kFormTileSize, first, end); !tiles.done(); out += kFormTileSize) {
    const Tile tile = tiles.Next();
    const uint8_t header = tile.data[0];
    if (FormOf(header) == Form::kPatched) {
      DecodePatchedInline<false>(tile, out, OutputPrefetcher(out, 1));
    } else if (header == kBitmapHeader) {
      DecodeBitmapInline(tile, out, OutputPrefetcher(out, 3));
    } else if (FormOf(header) == Form::kEliasFano) {
      DecodeEliasFanoInline(tile, out, OutputPrefetcher(out, 1));
    } else if (FormOf(header) == Form::kTwicePatched) {
      DecodePatchedInline<true>(tile, out, OutputPrefetcher(out, 1));
    } else {
      DecodeByteGapsTile(tile, out);
    }
  }
}

inline TileDecoder DecoderFor(CodecId codec) {
  switch (codec) {
    case CodecId::kAuto:
      return DecodeAutoTile;
    case CodecId::kPfor:
      return DecodePatchedTile<false>;
    case CodecId::kEf:
      return DecodeEliasFanoTile;
    default:
      return vec128::DecoderFor(codec);
  }
}

}  // namespace postingd::avx2
