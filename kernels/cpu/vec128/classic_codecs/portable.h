// The portable code that the decoders of the classic codecs use. Include this file before a target
// region, for the reason given in target.h.
#pragma once

#include <utility>

#include "kernels/codecs/golomb.h"
#include "kernels/codecs/interleaving.h"
#include "kernels/codecs/modified9.h"
#include "kernels/codecs/qmx.h"
#include "kernels/codecs/registry.h"
#include "kernels/codecs/simple.h"
#include "kernels/codecs/vse.h"
#include "kernels/cpu/classic_codecs.h"
#include "kernels/cpu/vec128/vector.h"

namespace postingd::vec128 {

// Decodes a tile with the codec's reference decoder. It handles the rare tile whose gaps are too
// wide for a tuned decoder.
[[gnu::cold]] inline void DecodeByReference(CodecId codec, const Tile& tile, DocId* out) {
  static_cast<void>(FindCodec(codec)->decode(tile, out));
}

inline TileDecoder FindDecoder(std::span<const std::pair<CodecId, TileDecoder>> table,
                               CodecId codec) {
  for (const auto& [id, decoder] : table) {
    if (id == codec) return decoder;
  }
  return nullptr;
}

}  // namespace postingd::vec128
