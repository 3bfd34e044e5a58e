// Trotman's QMX: payloads of one or two vectors at one width, then their selectors, run-length
// coded.
#include "kernels/codecs/qmx.h"

#include "kernels/codecs/interleaving.h"

namespace postingd {
namespace {

// In bytes, when `left` gaps remain.
size_t QmxSize(const QmxPayload& payload, size_t left) {
  if (!payload.consecutive()) return InterleavedSize(payload.slots, payload.width);
  return std::min<size_t>(payload.slots, left) * payload.width / 8;
}

bool QmxHolds(const QmxPayload& payload, Gaps gaps) {
  return std::ranges::all_of(FirstUpTo(gaps, payload.slots),
                             [&](uint64_t gap) { return gap >> payload.width == 0; });
}

// The densest payload that holds the next gaps, unless a cut one ends the tile in fewer bytes.
size_t ChooseQmxSelector(Gaps gaps) {
  size_t densest = 0;
  while (!QmxHolds(kQmxPayloads[densest], gaps)) ++densest;
  if (gaps.size() >= 16) return densest;
  for (size_t selector = densest; selector < kQmxPayloads.size(); ++selector) {
    const QmxPayload& payload = kQmxPayloads[selector];
    if (payload.consecutive() && payload.width >= WidestOf(gaps) &&
        gaps.size() * payload.width / 8 < QmxSize(kQmxPayloads[densest], gaps.size())) {
      return selector;
    }
  }
  return densest;
}

bool PackQmx(Gaps gaps, Bytes& out) {
  std::array<uint8_t, kMaxTileDocIds / 4> selectors;
  size_t count = 0;
  while (!gaps.empty()) {
    const size_t selector = ChooseQmxSelector(gaps);
    const QmxPayload& payload = kQmxPayloads[selector];
    const Gaps held = FirstUpTo(gaps, payload.slots);
    if (payload.consecutive()) {
      PackBits(held, payload.width, out);
    } else {
      PackInterleaved(held, payload.slots, payload.width, out);
    }
    if (count > 0 && selectors[count - 1] >> 4 == selector && (selectors[count - 1] & 15) < 15) {
      ++selectors[count - 1];
    } else {
      selectors[count++] = selector << 4;
    }
    gaps = gaps.subspan(held.size());
  }
  out.insert(out.end(), selectors.begin(), selectors.begin() + count);
  const size_t pointer_size = VarintSize(count + 1);
  out.resize(out.size() + pointer_size);
  PutVarint(count + pointer_size, out.rbegin());
  return true;
}

Fault UnpackQmx(ByteView in, std::span<uint32_t> gaps) {
  const ByteView selectors = QmxSelectors(in);
  if (selectors.empty()) return {"it has no selectors"};
  in = {in.data(), selectors.data()};
  for (const uint8_t selector : selectors) {
    if (selector >> 4 >= kQmxPayloads.size()) return {"it has an unknown selector"};
    const QmxPayload& payload = kQmxPayloads[selector >> 4];
    for (int repeats = selector & 15; repeats >= 0; --repeats) {
      const std::span held = FirstUpTo(gaps, payload.slots);
      const size_t size = QmxSize(payload, gaps.size());
      if (held.empty()) return kTileTooLong;
      if (in.size() < size) return kTileCutShort;
      if (payload.consecutive()) {
        UnpackBits(in.data(), payload.width, held.size(), held.data());
      } else {
        UnpackInterleaved(in.data(), payload.width, held);
      }
      in = in.subspan(size);
      gaps = gaps.subspan(held.size());
    }
  }
  return gaps.empty() ? CheckTileEnd(in, 0) : kTileCutShort;
}

}  // namespace

extern const Codec kQmxCodec = GapCodec<PackQmx, UnpackQmx>(CodecId::kQmx, "qmx");

}  // namespace postingd
