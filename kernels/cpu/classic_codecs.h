#pragma once

#include "kernels/cpu/isa.h"

namespace postingd {

// Returns this architecture's tuned decoder for one of the classic codecs (docs/codec-formats.md),
// or null if there is none. The decoder needs AVX2 or NEON.
TileDecoder ClassicDecoderFor(CodecId codec);

}  // namespace postingd
