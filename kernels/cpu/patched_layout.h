#pragma once

#include <algorithm>

#include "kernels/codecs/bit_packing.h"
#include "kernels/codecs/forms.h"
#include "kernels/cpu/target.h"

namespace postingd {

// One level of a patched tile: `count` values of `width` bits each. Unless it is the top level, the
// values are preceded by a bitmap that marks the exceptions, whose higher bits are in the next
// level.
struct PatchedLevel {
  // Read from byte 32 - n, this array gives n bytes of ones followed by zeros.
  static constexpr uint64_t kByteMasks[8] = {~0ULL, ~0ULL, ~0ULL, ~0ULL};

  // Returns a 32-byte mask that keeps the bytes of the level's bitmap and clears the bytes after
  // it.
  POSTINGD_INLINE const uint8_t* BitmapMask() const {
    return reinterpret_cast<const uint8_t*>(kByteMasks) + 32 - BytesFor(count);
  }

  const uint8_t* data;
  uint32_t width;
  uint32_t count;
};

// Locates the levels of a verified, padded patched tile. `kTwice` is true for two levels of
// exceptions. The methods are always inlined, so that they are compiled for the instruction set of
// their caller.
template <bool kTwice>
struct PatchedLayout {
  POSTINGD_INLINE explicit PatchedLayout(const Tile& tile)
      : first(tile.data + (kTwice ? 3 : 2)),
        count(tile.count),
        low(WidthOf(tile.data[0])),
        second_width(tile.data[1]),
        third_width(kTwice ? tile.data[2] : 0) {}

  bool has_exceptions() const { return kTwice || second_width != 0; }
  uint32_t gap_width() const { return low + second_width + third_width; }
  uint32_t widest_level() const { return std::max({low, second_width, third_width}); }
  uint32_t widest_below_top() const { return kTwice ? std::max(low, second_width) : low; }

  POSTINGD_INLINE PatchedLevel First() const { return {first, low, count}; }
  POSTINGD_INLINE PatchedLevel Second() const { return Above(First(), second_width); }
  POSTINGD_INLINE PatchedLevel Third(PatchedLevel second) const {
    return Above(second, third_width);
  }

  const uint8_t* first;
  uint32_t count, low, second_width, third_width;

 private:
  POSTINGD_INLINE static PatchedLevel Above(PatchedLevel level, uint32_t width) {
    const uint32_t bitmap_size = BytesFor(level.count);
    const uint8_t* const mask = level.BitmapMask();
    uint32_t ones = 0;
    for (size_t i = 0; i < kFormTileSize / 8; i += 8) {
      ones += __builtin_popcountll(Load<uint64_t>(level.data + i) & Load<uint64_t>(mask + i));
    }
    return {level.data + bitmap_size + BytesFor(level.count * level.width), width, ones};
  }
};

}  // namespace postingd
