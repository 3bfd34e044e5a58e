// Groups of a flag and four bits, a gap's highest group first. The flag marks where a gap starts.
#include "kernels/codecs/bit_stream.h"

namespace postingd {
namespace {

constexpr uint32_t kV5bitsFlag = 0x10;

bool PackV5bits(Gaps gaps, Bytes& out) {
  BitWriter bits(out);
  for (const uint32_t gap : gaps) {
    int shift = (std::bit_width(gap | 1) - 1) / 4 * 4;
    bits.Put(kV5bitsFlag | gap >> shift, 5);
    for (shift -= 4; shift >= 0; shift -= 4) bits.Put(gap >> shift & 0xF, 5);
  }
  bits.Finish(true);  // Five zeros would be one more group of the last gap.
  return true;
}

Fault UnpackV5bits(ByteView in, std::span<uint32_t> gaps) {
  BitReader bits(in);
  size_t groups_left = in.size() * 8 / 5;
  for (uint32_t& gap : gaps) {
    if (groups_left == 0) return kTileCutShort;
    if (bits.Peek(1) == 0) return {"it starts within a gap"};
    gap = 0;
    do {
      if (gap >> 28 != 0) return kGapTooWide;
      gap = gap << 4 | (bits.Take(5) & ~kV5bitsFlag);
    } while (--groups_left > 0 && bits.Peek(1) == 0);
  }
  return bits.Finish();
}

}  // namespace

extern const Codec kV5bitsCodec = GapCodec<PackV5bits, UnpackV5bits>(CodecId::kV5bits, "v5bits");

}  // namespace postingd
