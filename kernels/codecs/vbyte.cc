// Seven bits a byte, low group first, with the top bit set where more follow.
#include <iterator>

#include "kernels/codecs/gap_codec.h"

namespace postingd {
namespace {

bool PackVbyte(Gaps gaps, Bytes& out) {
  for (const uint32_t gap : gaps) PutVarint(gap, std::back_inserter(out));
  return true;
}

Fault UnpackVbyte(ByteView in, std::span<uint32_t> gaps) {
  const uint8_t *next = in.data(), *end = next + in.size();
  for (uint32_t& gap : gaps) {
    const std::optional<uint32_t> value = TakeVarint32(next, end);
    if (!value) return next == end ? kTileCutShort : kGapTooWide;
    gap = *value;
  }
  return next == end ? Fault{} : kTileTooLong;
}

}  // namespace

extern const Codec kVbyteCodec = GapCodec<PackVbyte, UnpackVbyte>(CodecId::kVbyte, "vbyte");

}  // namespace postingd
