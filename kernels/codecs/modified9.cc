// Yioop's variant of Simple-9. A zero slot is unused, so a slot holds a gap plus one, and any word
// may be partly filled.
#include "kernels/codecs/modified9.h"

#include "kernels/codecs/gap_codec.h"

namespace postingd {
namespace {

// A word's top two bits.
constexpr uint32_t Modified9Place(bool first, bool last) {
  return (last ? 0U : 2U) | (first != last ? 1U : 0U);
}

bool PackModified9(Gaps gaps, Bytes& out) {
  for (bool first = true; !gaps.empty(); first = false) {
    // Narrower slots are worth a try only while the wider ones all fill.
    uint32_t word = 0, taken = 0;
    for (const auto [selector, slots, width] : kModified9Layouts) {
      uint32_t payload = 0, count = 0;
      for (const uint32_t gap : FirstUpTo(gaps, slots)) {
        if (gap >= LowMask(width)) break;
        payload = payload << width | (gap + 1);
        ++count;
      }
      if (count <= taken) break;
      word = selector << 24 | payload;
      taken = count;
    }
    if (taken == 0) return false;
    gaps = gaps.subspan(taken);
    word |= Modified9Place(first, gaps.empty()) << 30;
    for (int shift = 24; shift >= 0; shift -= 8) out.push_back(word >> shift);
  }
  return true;
}

Fault UnpackModified9(ByteView in, std::span<uint32_t> gaps) {
  if (in.size() % 4 != 0) return kTileCutShort;
  for (size_t at = 0; at < in.size(); at += 4) {
    const uint32_t word = __builtin_bswap32(Load<uint32_t>(&in[at]));
    if (word >> 30 != Modified9Place(at == 0, at + 4 == in.size())) {
      return {"a word is marked for another place"};
    }
    const auto [selector, slots, width] = Modified9LayoutOf(word);
    uint32_t payload = (word & LowMask(30)) - (selector << 24);
    const uint32_t count = (std::bit_width(payload) + width - 1) / width;
    if (count == 0 || count > slots) return {"a word is empty or has stray bits"};
    if (count > gaps.size()) return kTileTooLong;
    for (uint32_t i = count; i-- > 0; payload >>= width) {
      if ((payload & LowMask(width)) == 0) return {"a word's values are not right-aligned"};
      gaps[i] = (payload & LowMask(width)) - 1;
    }
    gaps = gaps.subspan(count);
  }
  return gaps.empty() ? Fault{} : kTileCutShort;
}

}  // namespace

extern const Codec kModified9Codec =
    GapCodec<PackModified9, UnpackModified9>(CodecId::kModified9, "modified9");

}  // namespace postingd
