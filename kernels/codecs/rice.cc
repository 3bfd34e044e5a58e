// Rice coding, with a tile's remainders and its unary quotients in two arrays, so that every gap
// can be found at once.
#include "kernels/codecs/gap_codec.h"

namespace postingd {
namespace {

constexpr uint32_t kMaxRiceRemainderWidth = 31;

uint64_t RiceBits(Gaps gaps, uint32_t width) {
  uint64_t bits = gaps.size() * (width + 1);
  for (const uint32_t gap : gaps) bits += gap >> width;
  return bits;
}

// The width that takes fewest bits. Its quotients add up to at most two a gap, or else the next
// width would take fewer: so no gap can make the unary array long.
uint32_t BestRiceWidth(Gaps gaps) {
  const uint64_t mean = RiceBits(gaps, 0) / gaps.size();
  uint32_t width = std::min<uint32_t>(std::bit_width(mean), kMaxRiceRemainderWidth);
  for (uint64_t bits = RiceBits(gaps, width); width > 0; --width) {
    const uint64_t narrower = RiceBits(gaps, width - 1);
    if (narrower > bits) break;
    bits = narrower;
  }
  return width;
}

bool PackRice(Gaps gaps, Bytes& out) {
  const uint32_t width = BestRiceWidth(gaps);
  std::array<uint32_t, kGapTileSize> ones;
  for (uint32_t i = 0, zeros = 0; i < gaps.size(); ++i) {
    zeros += gaps[i] >> width;
    ones[i] = zeros + i;
  }
  out.push_back(width);
  PackBits(gaps, width, out);
  PackOnes({ones.data(), gaps.size()}, out);
  return true;
}

Fault UnpackRice(ByteView in, std::span<uint32_t> gaps) {
  if (in.empty()) return kTileCutShort;
  const uint32_t width = in[0], unary_start = 1 + BytesFor(gaps.size() * width);
  if (width > kMaxRiceRemainderWidth) return kGapTooWide;
  if (in.size() <= unary_start) return kTileCutShort;
  const ByteView unary = in.subspan(unary_start);
  if (unary.size() > BytesFor(3 * gaps.size()) || unary.back() == 0) return kTileTooLong;
  if (CountOnes(unary) != gaps.size()) return {"its unary array has the wrong number of ones"};

  std::array<uint32_t, kGapTileSize> ones;
  UnpackOnes(unary, ones.data());
  UnpackBits(in.data() + 1, width, gaps.size(), gaps.data());
  for (uint32_t i = 0, start = 0; i < gaps.size(); start = ones[i++] + 1) {
    const uint64_t high = uint64_t{ones[i] - start} << width;
    if (high > UINT32_MAX) return kGapTooWide;
    gaps[i] |= high;
  }
  return {};
}

}  // namespace

extern const Codec kRiceCodec = GapCodec<PackRice, UnpackRice>(CodecId::kRice, "rice");

}  // namespace postingd
