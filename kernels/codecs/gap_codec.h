// Builds a codec from a pair of functions that pack and unpack integers. The integers are the gaps
// that ToGaps writes: each is one less than the difference of two docIDs. docs/codec-formats.md
// gives the bytes of all such codecs.
#pragma once

#include <array>
#include <span>

#include "kernels/codecs/bit_packing.h"

namespace postingd {

inline constexpr uint32_t kGapTileSize = 256;

using Gaps = std::span<const uint32_t>;
using ByteView = std::span<const uint8_t>;

// Appends `gaps` to `out`. Returns false if the format cannot represent them.
using GapPacker = bool (*)(Gaps gaps, Bytes& out);

// Fills `gaps` from `in`, which may hold any bytes. Returns a fault unless the gaps take up exactly
// all of `in`.
using GapUnpacker = Fault (*)(ByteView in, std::span<uint32_t> gaps);

inline constexpr Fault kTileCutShort = {"it is cut short"};
inline constexpr Fault kTileTooLong = {"it goes on after its last gap"};
inline constexpr Fault kGapTooWide = {"a gap needs more than 32 bits"};

// Returns a fault unless the gaps, which took `used` bytes, end where the tile does.
inline Fault CheckTileEnd(ByteView in, size_t used) {
  if (used == in.size()) return {};
  return used > in.size() ? kTileCutShort : kTileTooLong;
}

// Returns the number of bytes that `value` needs, which is at least one.
constexpr uint32_t BytesOf(uint32_t value) { return BytesFor(std::bit_width(value | 1)); }

inline void PutLowBytes(uint64_t value, uint32_t count, Bytes& out) {
  for (; count > 0; --count, value >>= 8) out.push_back(value);
}

// Returns the number of bits that the largest of `values` needs.
inline uint32_t WidestOf(std::span<const uint32_t> values) {
  uint32_t all_bits = 0;
  for (const uint32_t value : values) all_bits |= value;
  return std::bit_width(all_bits);
}

// Returns the first `most` values, or all the values if there are fewer.
template <typename T>
constexpr std::span<T> FirstUpTo(std::span<T> values, size_t most) {
  return values.first(std::min(values.size(), most));
}

template <GapPacker kPack, GapUnpacker kUnpack>
constexpr Codec GapCodec(CodecId id, std::string_view name, uint32_t tile_size = kGapTileSize) {
  return {
      .id = id,
      .name = name,
      .tile_size = tile_size,
      .encode =
          [](std::span<const DocId> doc_ids, DocId base, double /*parameter*/, Bytes& out) {
            std::array<uint32_t, kMaxTileDocIds> gaps;
            ToGaps(doc_ids, base, gaps.data());
            return kPack({gaps.data(), doc_ids.size()}, out);
          },
      .decode =
          [](const Tile& tile, DocId* out) {
            const Fault fault = kUnpack({tile.data, tile.size}, {out, tile.count});
            if (!fault) FromGaps(tile, out);
            return fault;
          },
  };
}

}  // namespace postingd
