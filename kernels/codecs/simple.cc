#include "kernels/codecs/simple.h"

namespace postingd {

extern const Codec kSimple9Codec = WordCodec<kSimple9>(CodecId::kSimple9, "simple9");
extern const Codec kSimple16Codec = WordCodec<kSimple16>(CodecId::kSimple16, "simple16");
extern const Codec kSimple4bCodec = WordCodec<kSimple4b>(CodecId::kSimple4b, "simple4b");
extern const Codec kSimple8bCodec = WordCodec<kSimple8b>(CodecId::kSimple8b, "simple8b");

}  // namespace postingd
