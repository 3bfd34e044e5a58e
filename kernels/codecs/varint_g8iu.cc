// Blocks of a descriptor and eight bytes that hold whole gaps. The descriptor has a zero bit for
// the last byte of each gap.
#include "kernels/codecs/gap_codec.h"

namespace postingd {
namespace {

constexpr size_t kG8iuBlockSize = 9;

bool PackVarintG8iu(Gaps gaps, Bytes& out) {
  for (size_t i = 0; i < gaps.size();) {
    uint64_t data = 0;
    uint32_t ends = 0;
    for (uint32_t used = 0; i < gaps.size() && used + BytesOf(gaps[i]) <= 8; ++i) {
      data |= uint64_t{gaps[i]} << 8 * used;
      used += BytesOf(gaps[i]);
      ends |= 1 << (used - 1);
    }
    out.push_back(~ends);
    PutLowBytes(data, 8, out);
  }
  return true;
}

Fault UnpackVarintG8iu(ByteView in, std::span<uint32_t> gaps) {
  if (in.size() % kG8iuBlockSize != 0) return kTileCutShort;
  size_t done = 0;
  for (; !in.empty(); in = in.subspan(kG8iuBlockSize)) {
    uint32_t ends = in[0] ^ 0xFF;
    if (ends == 0) return {"a block is empty"};
    for (auto data = Load<uint64_t>(&in[1]); ends != 0;) {
      const uint32_t size = std::countr_zero(ends) + 1;
      if (size > 4) return kGapTooWide;
      if (done == gaps.size()) return kTileTooLong;
      gaps[done++] = data & LowMask(8 * size);
      data >>= 8 * size;
      ends >>= size;
    }
  }
  return done == gaps.size() ? Fault{} : kTileCutShort;
}

}  // namespace

extern const Codec kVarintG8iuCodec =
    GapCodec<PackVarintG8iu, UnpackVarintG8iu>(CodecId::kVarintG8iu, "varint-g8iu");

}  // namespace postingd
