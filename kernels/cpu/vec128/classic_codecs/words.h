// Decoders for the Simple codecs and Modified9. A selector picks each lane's shift and mask from a
// table, so most words need no branch.
#pragma once

#include "kernels/cpu/vec128/classic_codecs/gaps.h"

namespace postingd::vec128 {

// Describes how to unpack a word with one selector, eight slots at a time.
template <size_t kWordSize>
struct WordPlan {
  // A 32-bit word fits a lane as it is, and needs only the shifts.
  std::array<U32x8Fields, kWordSize> fields;
  std::array<U32x8Constant, kWordSize> masks;
  uint32_t slots;
  bool in_lanes;  // False for a run of zeros, and for slots too wide for a lane.
};

template <const WordScheme& kScheme>
inline constexpr auto kWordPlans = MakeTable<kScheme.layouts.size()>([](uint32_t selector) {
  constexpr bool kShort = kScheme.word_size == 4;
  const WordLayout layout = kScheme.layouts[selector];
  WordPlan<kScheme.word_size> plan = {};
  plan.slots = layout.slots();
  plan.in_lanes = layout.first.width != 0 && (kShort || layout.first.width <= kMaxFieldWidth);
  for (uint32_t slot = 0, bit = 0; plan.in_lanes && slot < plan.slots;
       bit += layout.width(slot++)) {
    plan.fields[slot / 8].Set(slot % 8, bit);
    if (kShort) plan.fields[slot / 8].shifts[slot % 8] = bit;
    plan.masks[slot / 8][slot % 8] = LowMask(layout.width(slot));
  }
  return plan;
});

template <const WordScheme& kScheme>
void DecodeWordsTile(const Tile& tile, DocId* out) {
  using Word = std::conditional_t<kScheme.word_size == 4, uint32_t, uint64_t>;
  constexpr size_t kSteps = sizeof(Word) / 2;  // Of eight slots: enough for most words.
  const uint8_t* in = tile.data;
  for (uint32_t *gaps = out, *end = out + tile.count; gaps < end; in += sizeof(Word)) {
    const auto word = Load<Word>(in);
    const size_t selector = word >> kScheme.selector_shift();
    const auto& plan = kWordPlans<kScheme>[selector];
    const size_t slots = plan.slots;
    if (plan.in_lanes) [[likely]] {
      const U32x8 words = sizeof(Word) == 4 ? Splat(Load<uint32_t>(in)) : LoadTwice(in);
#pragma GCC unroll 8
      for (size_t i = 0; i < 2 * kSteps; ++i) {
        if (i == kSteps && slots <= 8 * kSteps) break;
        const U32x8Fields& fields = plan.fields[i];
        const U32x8 lanes = sizeof(Word) == 4 ? words >> fields.shifts.Get() : fields.From(words);
        StoreU32x8(gaps + 8 * i, lanes & plan.masks[i].Get());
      }
    } else if (const uint32_t width = kScheme.layouts[selector].first.width; width == 0) {
      std::fill(gaps, std::min(gaps + slots, end), 0);
    } else {
      gaps[0] = word & LowMask(std::min(width, 32U));
      gaps[1] = word >> width & LowMask(std::min(width, 32U));
    }
    gaps += slots;
  }
  SumInPlace(tile, out);
}

// Describes how to unpack a Modified9 word with one selector.
struct Modified9Plan {
  U32x8Constant drops[3];  // How many bits each slot lies below the first slot in use.
  uint32_t width, slot_mask, payload_mask;
  uint32_t reciprocal;  // 65536 / width, rounded up.
};

// Indexed by the six bits that hold the selector.
inline constexpr auto kModified9Plans = MakeTable<64>([](uint32_t bits) {
  const auto [selector, slots, width] = Modified9LayoutOf(bits << 24);
  Modified9Plan plan = {
      {}, width, LowMask(width), LowMask(slots * width), (65535U + width) / width};
  for (uint32_t slot = 0; slot < slots; ++slot) plan.drops[slot / 8][slot % 8] = slot * width;
  return plan;
});

inline void DecodeModified9Tile(const Tile& tile, DocId* out) {
  uint32_t* gaps = out;
  for (const uint8_t* in = tile.data, *end = in + tile.size; in < end; in += 4) {
    const Modified9Plan& plan = kModified9Plans[in[0] & 0x3F];
    const uint32_t payload = __builtin_bswap32(Load<uint32_t>(in)) & plan.payload_mask;
    const uint32_t last = (31 - std::countl_zero(payload)) * plan.reciprocal >> 16;
    const U32x8 words = Splat(payload), top = Splat(last * plan.width),
                mask = Splat(plan.slot_mask);
#pragma GCC unroll 3
    for (size_t i = 0; i < 3; ++i) {
      if (i == 2 && last < 16) break;
      const U32x8 shifts = (top - plan.drops[i].Get()) & Splat(31);
      StoreU32x8(gaps + 8 * i, (words >> shifts & mask) - Splat(1));
    }
    gaps += last + 1;
  }
  SumInPlace(tile, out);
}

}  // namespace postingd::vec128
