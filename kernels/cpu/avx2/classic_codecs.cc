#include <immintrin.h>

#include "kernels/cpu/vec128/classic_codecs/portable.h"

POSTINGD_BEGIN_TARGET("avx2,bmi,bmi2,popcnt,lzcnt")
#include "kernels/cpu/avx2/primitives.h"
// The order matters: each of these is written in the one before.
#include "kernels/cpu/avx2/u32x8.h"
#include "kernels/cpu/vec128/classic_codecs/decoders.h"
POSTINGD_END_TARGET

namespace postingd {

TileDecoder ClassicDecoderFor(CodecId codec) {
  return vec128::FindDecoder(vec128::kClassicDecoders, codec);
}

}  // namespace postingd
