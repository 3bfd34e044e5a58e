// The Simple codecs store little-endian words, whose top four bits select how the other bits are
// divided into slots. Each codec is defined by a table of such layouts.
#pragma once

#include "kernels/codecs/gap_codec.h"

namespace postingd {

// The slots of a word, from its lowest bit up, in up to three groups of one width each. Slots of
// width 0 stand for a run of zeros.
struct WordLayout {
  struct Stretch {
    uint16_t slots = 0;
    uint16_t width = 0;
  };

  constexpr uint32_t slots() const { return first.slots + second.slots + third.slots; }

  constexpr uint32_t width(uint32_t slot) const {
    if (slot < first.slots) return first.width;
    return slot - first.slots < second.slots ? second.width : third.width;
  }

  Stretch first, second, third;
};

// Defines one of the Simple codecs.
struct WordScheme {
  constexpr uint32_t selector_shift() const { return word_size * 8 - 4; }

  uint32_t word_size;                   // 4 or 8 bytes.
  std::span<const WordLayout> layouts;  // Indexed by selector, most slots first.
};

// Returns the slots of `layout` filled from the front of `gaps`, or nullopt if a gap is too wide
// for its slot.
inline std::optional<uint64_t> FillSlots(const WordLayout& layout, Gaps gaps) {
  uint64_t payload = 0;
  uint32_t shift = 0, slot = 0;
  for (const uint64_t gap : FirstUpTo(gaps, layout.slots())) {
    const uint32_t width = layout.width(slot++);
    if (gap >> width != 0) return std::nullopt;
    payload |= gap << shift;
    shift += width;
  }
  return payload;
}

// Appends one word, and returns how many gaps it holds. Returns 0, and appends nothing, if no
// layout can hold the first gap.
template <const WordScheme& kScheme>
size_t PackWord(Gaps gaps, Bytes& out) {
  for (uint64_t selector = 0; selector < kScheme.layouts.size(); ++selector) {
    const WordLayout& layout = kScheme.layouts[selector];
    if (const std::optional<uint64_t> payload = FillSlots(layout, gaps)) {
      PutLowBytes(selector << kScheme.selector_shift() | *payload, kScheme.word_size, out);
      return std::min<size_t>(layout.slots(), gaps.size());
    }
  }
  return 0;
}

// A GapPacker. Each word takes the first layout that holds the next gaps. Only the last word can
// have unused slots.
template <const WordScheme& kScheme>
bool PackWords(Gaps gaps, Bytes& out) {
  while (!gaps.empty()) {
    const size_t taken = PackWord<kScheme>(gaps, out);
    if (taken == 0) return false;
    gaps = gaps.subspan(taken);
  }
  return true;
}

template <const WordScheme& kScheme>
Fault UnpackWords(ByteView in, std::span<uint32_t> gaps) {
  size_t at = 0;
  for (; !gaps.empty() && at < in.size(); at += kScheme.word_size) {
    uint64_t word = WordAt(in, at);
    const size_t selector = word >> kScheme.selector_shift() & 15;
    if (selector >= kScheme.layouts.size()) return {"a word has an unknown selector"};
    const WordLayout layout = kScheme.layouts[selector];
    const std::span filled = FirstUpTo(gaps, layout.slots());
    for (size_t slot = 0; slot < filled.size(); ++slot) {
      const uint32_t width = layout.width(slot);
      const uint64_t gap = word & ((uint64_t{1} << width) - 1);
      if (gap > UINT32_MAX) return kGapTooWide;
      filled[slot] = gap;
      word >>= width;
    }
    gaps = gaps.subspan(filled.size());
  }
  return gaps.empty() ? CheckTileEnd(in, at) : kTileCutShort;
}

template <const WordScheme& kScheme>
constexpr Codec WordCodec(CodecId id, std::string_view name) {
  return GapCodec<PackWords<kScheme>, UnpackWords<kScheme>>(id, name);
}

}  // namespace postingd
