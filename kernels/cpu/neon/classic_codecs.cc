#include "kernels/cpu/neon/u32x8.h"
// The order matters: the kernels are written in the primitives.
#include "kernels/cpu/vec128/classic_codecs/decoders.h"

namespace postingd {

TileDecoder ClassicDecoderFor(CodecId codec) {
  return vec128::FindDecoder(vec128::kClassicDecoders, codec);
}

}  // namespace postingd
