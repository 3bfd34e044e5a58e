#include "kernels/cpu/neon/eight.h"
// The order matters: the kernels are written in the primitives.
#include "kernels/cpu/vec128/family/decoders.h"

namespace postingd {

TileDecoder FamilyDecoderFor(CodecId codec) {
  return vec128::FindDecoder(vec128::kFamilyDecoders, codec);
}

}  // namespace postingd
