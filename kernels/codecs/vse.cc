// VSEncoding: runs of gaps at one width, cut where dynamic programming finds the tile smallest. The
// gaps go from the tile's front, and the runs' descriptors from its back.
#include "kernels/codecs/vse.h"

#include "kernels/codecs/gap_codec.h"

namespace postingd {
namespace {

using VseDescriptors = std::array<uint8_t, kMaxTileDocIds>;

// For each place, the first run of the best way to store the gaps from there on.
VseDescriptors PlanVseRuns(Gaps gaps) {
  // The widths of the runs from each place, by length. Each is the wider of two shorter runs.
  constexpr std::array<std::array<uint8_t, 2>, 8> kHalves = {
      {{}, {0, 0}, {1, 1}, {2, 1}, {2, 2}, {4, 2}, {4, 4}, {6, 6}}};
  constexpr size_t kRoom = kMaxTileDocIds + kVseLengths.back();
  std::array<std::array<uint8_t, 8>, kRoom> widths;
  std::array<uint32_t, kRoom> bits_from;
  std::fill_n(&widths[gaps.size()], kVseLengths.back(), std::array<uint8_t, 8>{});
  bits_from[gaps.size()] = 0;

  VseDescriptors best;
  for (size_t i = gaps.size(); i-- > 0;) {
    widths[i][0] = VseWidth(std::bit_width(gaps[i]));
    for (size_t code = 1; code < 8; ++code) {
      const auto [front, back] = kHalves[code];
      widths[i][code] = std::max(widths[i][front], widths[i + kVseLengths[front]][back]);
    }
    // The code is kept inverted below the cost, so that a tie goes to the longer run.
    uint32_t least = UINT32_MAX;
    for (uint32_t code = 0; code < 8; ++code) {
      const uint32_t length = std::min<size_t>(kVseLengths[code], gaps.size() - i);
      const uint32_t bits = 8 + length * widths[i][code] + bits_from[i + length];
      least = std::min(least, bits << 3 | (7 - code));
    }
    const uint32_t code = 7 - (least & 7);
    bits_from[i] = least >> 3;
    best[i] = std::min<uint32_t>(widths[i][code], 31) << 3 | code;
  }
  return best;
}

bool PackVse(Gaps gaps, Bytes& out) {
  const VseDescriptors best = PlanVseRuns(gaps);
  VseDescriptors chosen;
  auto last_chosen = chosen.end();
  uint64_t pending = 0;
  uint32_t held = 0;
  for (size_t i = 0; i < gaps.size(); i += VseLengthOf(best[i])) {
    *--last_chosen = best[i];
    for (const uint64_t gap : FirstUpTo(gaps.subspan(i), VseLengthOf(best[i]))) {
      pending |= gap << held;
      for (held += VseWidthOf(best[i]); held >= 8; held -= 8, pending >>= 8) out.push_back(pending);
    }
  }
  if (held != 0) out.push_back(pending);
  out.insert(out.end(), last_chosen, chosen.end());
  return true;
}

Fault UnpackVse(ByteView in, std::span<uint32_t> gaps) {
  uint32_t bit = 0;
  while (!gaps.empty()) {
    if (in.empty()) return kTileCutShort;
    const uint32_t width = VseWidthOf(in.back());
    const std::span run = FirstUpTo(gaps, VseLengthOf(in.back()));
    in = in.first(in.size() - 1);
    for (uint32_t& gap : run) {
      gap = WordAt(in, bit / 8) >> bit % 8 & LowMask(width);
      bit += width;
    }
    gaps = gaps.subspan(run.size());
  }
  return CheckTileEnd(in, BytesFor(bit));
}

}  // namespace

extern const Codec kVseCodec = GapCodec<PackVse, UnpackVse>(CodecId::kVse, "vse");

}  // namespace postingd
