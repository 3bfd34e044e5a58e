// Groups of four gaps, each behind a byte that gives their lengths.
#include "kernels/codecs/gap_codec.h"

namespace postingd {
namespace {

bool PackGroupVarint(Gaps gaps, Bytes& out) {
  size_t lengths = 0;
  for (size_t i = 0; i < gaps.size(); ++i) {
    if (i % 4 == 0) {
      lengths = out.size();
      out.push_back(0);
    }
    const uint32_t size = BytesOf(gaps[i]);
    out[lengths] |= (size - 1) << i % 4 * 2;
    PutLowBytes(gaps[i], size, out);
  }
  return true;
}

Fault UnpackGroupVarint(ByteView in, std::span<uint32_t> gaps) {
  size_t at = 0;
  uint32_t lengths = 0;
  for (size_t i = 0; i < gaps.size(); ++i, lengths >>= 2) {
    if (i % 4 == 0) lengths = WordAt(in, at++);
    const uint32_t size = (lengths & 3) + 1;
    gaps[i] = WordAt(in, at) & LowMask(8 * size);
    at += size;
  }
  return CheckTileEnd(in, at);
}

}  // namespace

extern const Codec kGroupVarintCodec =
    GapCodec<PackGroupVarint, UnpackGroupVarint>(CodecId::kGroupVarint, "group-varint");

}  // namespace postingd
