#pragma once

#include "kernels/cpu/isa.h"

namespace postingd {

// This architecture's tuned decoder for a codec of docs/codec-formats.md, or null. It needs AVX2 or
// NEON.
TileDecoder ClassicDecoderFor(CodecId codec);

}  // namespace postingd
