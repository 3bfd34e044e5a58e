// Decoders for bp128 and qmx. They take the width as data instead of having code for each width,
// because in real lists the width changes too often for a jump on it to be predicted.
#pragma once

#include "kernels/cpu/vec128/classic_codecs/gaps.h"

namespace postingd::vec128 {

POSTINGD_INLINE void PutBp128Block(const uint8_t* in, uint32_t width, U32x8PrefixSum& sum) {
  const U32x8 mask = Splat(LowMask(width)), step = Splat(2 * width);
  U32x8 bits = Splat(width) & U32x8Constant{{0, 0, 0, 0, ~0U, ~0U, ~0U, ~0U}}.Get();
#pragma GCC unroll 16
  for (size_t row = 0; row < 32; row += 2, bits = bits + step) {
    const uint8_t *first = in + row * width / 32 * 16, *second = in + (row + 1) * width / 32 * 16;
    const U32x8 starts = LoadHalves(first, second), spills = LoadHalves(first + 16, second + 16);
    // The left shift is in two steps, as it may be by all 32 bits.
    sum.Put((starts >> (bits & Splat(31)) | (spills + spills) << (~bits & Splat(31))) & mask);
  }
}

inline void DecodeBp128Tile(const Tile& tile, DocId* out) {
  const uint8_t* in = tile.data;
  U32x8PrefixSum sum(tile.base, out);
  int left = tile.count;
  for (; left >= 128; left -= 128) {
    const uint32_t width = *in++;
    PutBp128Block(in, width, sum);
    in += 16 * width;
  }
  if (left == 0) return;
  if (*in > kMaxFieldWidth) return DecodeByReference(CodecId::kBp128, tile, out);
  for (PackedReader gaps(in + 1, *in); left > 0; left -= 8) sum.Put(gaps.Next());
}

// Describes how to read a payload of up to 40 gaps. A payload has up to two vectors, and each lane
// may take bytes from both.
struct QmxPlan {
  static constexpr uint32_t kMaxSlots = 40;

  struct Step {
    U32x8Constant from_first, from_second, shifts;
  };

  Step steps[kMaxSlots / 8];
  uint32_t mask, size, slots, width;
};

inline constexpr auto kQmxPlans = MakeTable<kQmxPayloads.size()>([](uint32_t selector) {
  const auto [width, slots] = kQmxPayloads[selector];
  const bool consecutive = kQmxPayloads[selector].consecutive();
  QmxPlan plan = {{}, LowMask(width), InterleavedSize(slots, width), slots, width};
  for (uint32_t slot = 0; slot < std::min(slots, QmxPlan::kMaxSlots); ++slot) {
    QmxPlan::Step& step = plan.steps[slot / 8];
    const uint32_t bit = (consecutive ? slot : slot / 4) * width;
    step.shifts[slot % 8] = bit % 8;
    for (uint32_t i = 0, byte = bit / 8; i < 4; ++i, ++byte) {
      const uint32_t place = consecutive ? byte : byte / 4 * 16 + slot % 4 * 4 + byte % 4;
      step.from_first[slot % 8] |= (place / 16 == 0 ? place : kZeroByte) << 8 * i;
      step.from_second[slot % 8] |= (place / 16 == 1 ? place % 16 : kZeroByte) << 8 * i;
    }
  }
  return plan;
});

inline void DecodeQmxTile(const Tile& tile, DocId* out) {
  const uint8_t *in = tile.data, *selector = QmxSelectors({tile.data, tile.size}).data();
  size_t repeated = 0;
  for (uint32_t *gaps = out, *end = out + tile.count; gaps < end;) {
    const QmxPlan& plan = kQmxPlans[*selector >> 4];
    const bool again = repeated < (*selector & 15U);
    repeated = (repeated + 1) * again;
    selector += !again;

    const U32x8 first = LoadTwice(in), second = LoadTwice(in + 16), mask = Splat(plan.mask);
    if (plan.slots <= QmxPlan::kMaxSlots) [[likely]] {
#pragma GCC unroll 5
      for (size_t i = 0; i < QmxPlan::kMaxSlots; i += 8) {
        const QmxPlan::Step& step = plan.steps[i / 8];
        const U32x8 lanes =
            Lookup(first, step.from_first.Get()) | Lookup(second, step.from_second.Get());
        StoreU32x8(gaps + i, lanes >> step.shifts.Get() & mask);
      }
    } else {
      U32x8 rows = first >> plan.steps[0].shifts.Get();
      for (uint32_t *next = gaps, *stop = std::min(gaps + plan.slots, end); next < stop;
           next += 64) {
#pragma GCC unroll 8
        for (size_t i = 0; i < 64; i += 8, rows = rows >> Splat(2 * plan.width))
          StoreU32x8(next + i, rows & mask);
      }
    }
    in += plan.size;
    gaps += plan.slots;
  }
  SumInPlace(tile, out);
}

}  // namespace postingd::vec128
