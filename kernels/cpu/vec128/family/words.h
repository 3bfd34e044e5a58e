// The Simple family and Modified9. A selector picks each lane's shift and mask from a table, so
// most words take no branch.
#pragma once

#include "kernels/cpu/vec128/family/gaps.h"

namespace postingd::vec128 {

// Four slots of a 32-bit word.
struct FourSlots {
  constexpr void Set(uint32_t lane, uint32_t bit, uint32_t width) {
    shifts[lane] = bit;
    masks[lane] = LowMask(width);
  }

  POSTINGD_INLINE U32x4 From(U32x4 words) const {
    return words >> Load<U32x4>(&shifts) & Load<U32x4>(&masks);
  }

  Lanes<uint32_t> shifts, masks;
};

template <typename Four, size_t kMostSlots>
struct WordPlan {
  std::array<Four, kMostSlots / 4> fours;
  uint32_t slots;
  bool in_lanes;  // False for a run, and for slots that a lane cannot take.
};

template <const WordScheme& kScheme>
inline constexpr auto kWordPlans = MakeTable<kScheme.layouts.size()>([](uint32_t selector) {
  constexpr bool kShort = kScheme.word_size == 4;
  const WordLayout layout = kScheme.layouts[selector];
  std::conditional_t<kShort, WordPlan<FourSlots, 32>, WordPlan<FourFields, 64>> plan = {};
  plan.slots = layout.slots();
  plan.in_lanes =
      layout.first.width != 0 && (kShort || layout.first.width <= FourFields::kMaxWidth);
  for (uint32_t slot = 0, bit = 0; plan.in_lanes && slot < plan.slots;
       bit += layout.width(slot++)) {
    plan.fours[slot / 4].Set(slot % 4, bit, layout.width(slot));
  }
  return plan;
});

template <const WordScheme& kScheme>
void DecodeWordsTile(const Tile& tile, DocId* out) {
  using Word = std::conditional_t<kScheme.word_size == 4, uint32_t, uint64_t>;
  constexpr size_t kStep = 2 * sizeof(Word);  // Slots: enough for most words.
  const uint8_t* in = tile.data;
  for (uint32_t *gaps = out, *end = out + tile.count; gaps < end; in += sizeof(Word)) {
    const auto word = Load<Word>(in);
    const size_t selector = word >> kScheme.selector_shift();
    const auto& plan = kWordPlans<kScheme>[selector];
    if (plan.in_lanes) [[likely]] {
      size_t done = 0;
      do {
#pragma GCC unroll 4
        for (size_t i = 0; i < kStep; i += 4) {
          if constexpr (sizeof(Word) == 4) {
            Store(gaps + done + i, plan.fours[(done + i) / 4].From(U32x4{} + word));
          } else {
            Store(gaps + done + i, plan.fours[(done + i) / 4].From(Load<U8x16>(in)));
          }
        }
        done += kStep;
      } while (done < plan.slots);
    } else if (const uint32_t width = kScheme.layouts[selector].first.width; width == 0) {
      std::fill(gaps, std::min(gaps + plan.slots, end), 0);
    } else {
      gaps[0] = word & LowMask(std::min(width, 32U));
      gaps[1] = word >> width & LowMask(std::min(width, 32U));
    }
    gaps += plan.slots;
  }
  SumInPlace(tile, out);
}

// By the six bits that hold the selector.
struct Modified9Plan {
  Lanes<uint32_t> drops[6];  // How far each slot is below the first one in use.
  uint32_t width, slot_mask, payload_mask;
  uint32_t reciprocal;  // Of the width, in 65536ths, rounded up.
};

inline constexpr auto kModified9Indexes = MakeTable<64>([](uint32_t bits) -> uint8_t {
  return &Modified9LayoutOf(bits << 24) - kModified9Layouts.data();
});

inline constexpr auto kModified9Plans = MakeTable<kModified9Layouts.size()>([](uint32_t index) {
  const auto [selector, slots, width] = kModified9Layouts[index];
  Modified9Plan plan = {{}, width, LowMask(width), LowMask(slots * width), (65535U + width) / width};
  for (uint32_t slot = 0; slot < slots; ++slot) plan.drops[slot / 4][slot % 4] = slot * width;
  return plan;
});

inline void DecodeModified9Tile(const Tile& tile, DocId* out) {
  uint32_t* gaps = out;
  for (const uint8_t* in = tile.data, *end = in + tile.size; in < end; in += 4) {
    const Modified9Plan& plan = kModified9Plans[kModified9Indexes[in[0] & 0x3F]];
    const uint32_t payload = __builtin_bswap32(Load<uint32_t>(in)) & plan.payload_mask;
    const uint32_t later =
        (31 - __builtin_clz(payload)) * plan.reciprocal >> 16;  // Slots after the first.
    const U32x4 words = U32x4{} + payload, top = U32x4{} + later * plan.width;
    size_t done = 0;
    do {
      for (const size_t i : {done, done + 4}) {
        const U32x4 shifts = (top - Load<U32x4>(&plan.drops[i / 4])) & 31;
        Store(gaps + i, (words >> shifts & plan.slot_mask) - 1);
      }
      done += 8;
    } while (done <= later);
    gaps += later + 1;
  }
  SumInPlace(tile, out);
}

}  // namespace postingd::vec128
