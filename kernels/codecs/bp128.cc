// SIMD-BP128: blocks of 128 gaps at one width, interleaved over four lanes. A shorter last block is
// packed plainly, so that a short list does not pay for whole vectors.
#include "kernels/codecs/gap_codec.h"
#include "kernels/codecs/interleaving.h"

namespace postingd {
namespace {

constexpr uint32_t kBp128Block = 128;

bool PackBp128(Gaps gaps, Bytes& out) {
  while (!gaps.empty()) {
    const Gaps block = FirstUpTo(gaps, kBp128Block);
    const uint32_t width = WidestOf(block);
    out.push_back(width);
    if (block.size() == kBp128Block) {
      PackInterleaved(block, kBp128Block, width, out);
    } else {
      PackBits(block, width, out);
    }
    gaps = gaps.subspan(block.size());
  }
  return true;
}

Fault UnpackBp128(ByteView in, std::span<uint32_t> gaps) {
  while (!gaps.empty()) {
    const std::span block = FirstUpTo(gaps, kBp128Block);
    if (in.empty()) return kTileCutShort;
    const uint32_t width = in[0], size = 1 + BytesFor(block.size() * width);
    if (width > 32) return kGapTooWide;
    if (in.size() < size) return kTileCutShort;
    if (block.size() == kBp128Block) {
      UnpackInterleaved(in.data() + 1, width, block);
    } else {
      UnpackBits(in.data() + 1, width, block.size(), block.data());
    }
    in = in.subspan(size);
    gaps = gaps.subspan(block.size());
  }
  return in.empty() ? Fault{} : kTileTooLong;
}

}  // namespace

extern const Codec kBp128Codec = GapCodec<PackBp128, UnpackBp128>(CodecId::kBp128, "bp128");

}  // namespace postingd
