// The tuned decoders of the classic codecs (docs/codec-formats.md), which AVX2 and NEON share.
// Needs an instruction set's u32x8.h first.
#pragma once

#include "kernels/cpu/vec128/classic_codecs/bit_codes.h"
#include "kernels/cpu/vec128/classic_codecs/interleaved.h"
#include "kernels/cpu/vec128/classic_codecs/packed.h"
#include "kernels/cpu/vec128/classic_codecs/varints.h"
#include "kernels/cpu/vec128/classic_codecs/words.h"

namespace postingd::vec128 {

inline constexpr std::pair<CodecId, TileDecoder> kClassicDecoders[] = {
    {CodecId::kBp128, DecodeBp128Tile},
    {CodecId::kFor, DecodeForTile},
    {CodecId::kQmx, DecodeQmxTile},
    {CodecId::kVbyte, DecodeVbyteTile},
    {CodecId::kGroupVarint, DecodeGroupVarintTile},
    {CodecId::kVarintG8iu, DecodeVarintG8iuTile},
    {CodecId::kV5bits, DecodeV5bitsTile},
    {CodecId::kSimple9, DecodeWordsTile<kSimple9>},
    {CodecId::kSimple16, DecodeWordsTile<kSimple16>},
    {CodecId::kSimple4b, DecodeWordsTile<kSimple4b>},
    {CodecId::kSimple8b, DecodeWordsTile<kSimple8b>},
    {CodecId::kVse, DecodeVseTile},
    {CodecId::kModified9, DecodeModified9Tile},
    {CodecId::kGamma, DecodeEliasTile<GammaCode, CodecId::kGamma>},
    {CodecId::kDelta, DecodeEliasTile<DeltaCode, CodecId::kDelta>},
    {CodecId::kGolomb, DecodeGolombTile},
    {CodecId::kRice, DecodeRiceTile},
};

}  // namespace postingd::vec128
