// The decoders that AVX2 and NEON share. Needs an instruction set's primitives.h first.
#pragma once

#include "kernels/cpu/vec128/bit_arrays.h"
#include "kernels/cpu/vec128/byte_gaps.h"
#include "kernels/cpu/vec128/checks.h"
#include "kernels/cpu/vec128/frequencies.h"
#include "kernels/cpu/vec128/intersect.h"
#include "kernels/cpu/vec128/patched.h"

namespace postingd::vec128 {

// Decodes a tile in any form but byte gaps. It is not inlined, so that byte gaps do not pay for the
// other forms' stack frame.
[[gnu::noinline]] inline void DecodeLongForm(const Tile& tile, DocId* out) {
  const uint8_t header = tile.data[0];
  if (FormOf(header) == Form::kPatched) return DecodePatchedTile<false>(tile, out);
  if (FormOf(header) == Form::kTwicePatched) return DecodePatchedTile<true>(tile, out);
  if (header == kBitmapHeader) return DecodeBitmapTile(tile, out);
  DecodeEliasFanoTile(tile, out);
}

inline void DecodeAutoTile(const Tile& tile, DocId* out) {
  if (FormOf(tile.data[0]) != Form::kByteGaps) return DecodeLongForm(tile, out);
  DecodeByteGapsTile(tile, out);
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
      return ClassicDecoderFor(codec);
  }
}

}  // namespace postingd::vec128
