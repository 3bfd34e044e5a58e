#pragma once

#include "kernels/cpu/isa.h"

namespace postingd {

// Returns this architecture's tuned decoder for one of the classic codecs, such as vbyte or simple9
// (docs/codec-formats.md), or null if there is none. The caller must know that the processor has
// AVX2 or NEON.
TileDecoder ClassicDecoderFor(CodecId codec);

}  // namespace postingd
