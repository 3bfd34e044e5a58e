// The payloads of QMX, and where a tile keeps their selectors.
#pragma once

#include "kernels/codecs/gap_codec.h"

namespace postingd {

// The layout of one payload: `slots` values of `width` bits each.
struct QmxPayload {
  // Returns true if the values are stored one after another, which lets a tile's last payload be
  // truncated. Values of the other widths are interleaved.
  constexpr bool consecutive() const { return width == 8 || width == 16 || width == 32; }

  uint32_t width;
  uint32_t slots;
};

// The payloads, indexed by selector, densest first.
inline constexpr std::array<QmxPayload, 15> kQmxPayloads = {{{0, 256},
                                                             {1, 128},
                                                             {2, 64},
                                                             {3, 40},
                                                             {4, 32},
                                                             {5, 24},
                                                             {6, 20},
                                                             {7, 36},
                                                             {8, 16},
                                                             {9, 28},
                                                             {10, 12},
                                                             {12, 20},
                                                             {16, 8},
                                                             {21, 12},
                                                             {32, 4}}};

// Returns the selector bytes of `tile`. A tile ends with a varint, written backwards, that counts
// the selector bytes and its own bytes. Returns an empty view if that varint is damaged.
inline ByteView QmxSelectors(ByteView tile) {
  size_t distance = 0;
  for (size_t size = 1; size <= std::min<size_t>(tile.size(), 2); ++size) {
    const uint8_t byte = tile[tile.size() - size];
    distance |= (byte & 0x7F) << 7 * (size - 1);
    if (byte >= 0x80) continue;
    if (distance < size || distance > tile.size()) break;
    return tile.last(distance).first(distance - size);
  }
  return {};
}

}  // namespace postingd
