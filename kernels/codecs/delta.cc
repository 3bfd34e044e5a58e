// Elias delta: a number's length in gamma, then the number without its top bit. It cannot hold 0,
// so the number is a gap plus one.
#include "kernels/codecs/bit_stream.h"

namespace postingd {
namespace {

bool PackDelta(Gaps gaps, Bytes& out) {
  BitWriter bits(out);
  for (const uint64_t gap : gaps) {
    const uint32_t length = std::bit_width(gap + 1);
    bits.PutGamma(length);
    bits.Put((gap + 1) & LowMask(length - 1), length - 1);
  }
  bits.Finish();
  return true;
}

Fault UnpackDelta(ByteView in, std::span<uint32_t> gaps) {
  BitReader bits(in);
  for (uint32_t& gap : gaps) {
    const uint64_t width = bits.TakeGamma() - 1;
    if (width > 32) return kGapTooWide;
    const uint64_t value = (uint64_t{1} << width | bits.Take(width)) - 1;
    if (value > UINT32_MAX) return kGapTooWide;
    gap = value;
  }
  return bits.Finish();
}

}  // namespace

extern const Codec kDeltaCodec = GapCodec<PackDelta, UnpackDelta>(CodecId::kDelta, "delta");

}  // namespace postingd
