// Golomb coding: each gap's quotient in unary, then its remainder in truncated binary.
#include "kernels/codecs/golomb.h"

#include <iterator>

#include "kernels/codecs/bit_stream.h"

namespace postingd {
namespace {

// 0.69 times the mean difference of two docIDs, rounded. As it follows the mean, the quotients add
// up to less than two a gap: so no gap can make the tile long.
uint32_t GolombDivisor(Gaps gaps) {
  uint64_t span = gaps.size();
  for (const uint32_t gap : gaps) span += gap;
  return (69 * span / gaps.size() + 50) / 100;
}

bool PackGolomb(Gaps gaps, Bytes& out) {
  const uint32_t divisor = GolombDivisor(gaps);
  const auto [width, cutoff] = GolombRemainders(divisor);
  PutVarint(divisor, std::back_inserter(out));
  BitWriter bits(out);
  for (const uint32_t gap : gaps) {
    const uint32_t remainder = gap % divisor;
    const bool is_short = remainder < cutoff;
    bits.PutUnary(gap / divisor);
    bits.Put(is_short ? remainder : remainder + cutoff, width - is_short);
  }
  bits.Finish();
  return true;
}

Fault UnpackGolomb(ByteView in, std::span<uint32_t> gaps) {
  const uint8_t *next = in.data(), *end = next + in.size();
  const uint32_t divisor = TakeVarint32(next, end).value_or(0);
  if (divisor == 0) return {"it has no divisor"};
  const auto [width, cutoff] = GolombRemainders(divisor);
  BitReader bits({next, end});
  for (uint32_t& gap : gaps) {
    const uint64_t quotient = bits.TakeUnary();
    const bool is_short = bits.Peek(width) / 2 < cutoff;
    const uint64_t value =
        quotient * divisor + bits.Take(width - is_short) - (is_short ? 0 : cutoff);
    if ((quotient | value) > UINT32_MAX) return kGapTooWide;
    gap = value;
  }
  return bits.Finish();
}

}  // namespace

extern const Codec kGolombCodec = GapCodec<PackGolomb, UnpackGolomb>(CodecId::kGolomb, "golomb");

}  // namespace postingd
