// Elias gamma: a zero for each bit of a number but its first, then the number. It cannot hold 0, so
// the number is a gap plus one.
#include "kernels/codecs/bit_stream.h"

namespace postingd {
namespace {

bool PackGamma(Gaps gaps, Bytes& out) {
  BitWriter bits(out);
  for (const uint64_t gap : gaps) bits.PutGamma(gap + 1);
  bits.Finish();
  return true;
}

Fault UnpackGamma(ByteView in, std::span<uint32_t> gaps) {
  BitReader bits(in);
  for (uint32_t& gap : gaps) {
    const uint64_t value = bits.TakeGamma() - 1;
    if (value > UINT32_MAX) return kGapTooWide;
    gap = value;
  }
  return bits.Finish();
}

}  // namespace

extern const Codec kGammaCodec = GapCodec<PackGamma, UnpackGamma>(CodecId::kGamma, "gamma");

}  // namespace postingd
