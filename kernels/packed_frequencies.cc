#include "kernels/packed_frequencies.h"

namespace postingd {
namespace {

constexpr uint32_t kFrequenciesPerTile = StoredFrequencies::kTileSize;

std::span<const uint8_t> TouchedTiles(const StoredFrequencies& list, uint32_t begin, uint32_t end) {
  return {list.data + list.offset(begin / kFrequenciesPerTile),
          list.data + list.offset((end - 1) / kFrequenciesPerTile + 1)};
}

}  // namespace

uint64_t PackedFrequenciesBound(const StoredFrequencies& list, uint32_t begin, uint32_t end) {
  return begin == end ? 0 : 2 + TouchedTiles(list, begin, end).size();
}

uint8_t* PackFrequencies(const StoredFrequencies& list, uint32_t begin, uint32_t end,
                         uint8_t* out) {
  if (begin == end) return out;
  *out++ = begin % kFrequenciesPerTile;
  *out++ = std::min(list.count - end, (0 - end) % kFrequenciesPerTile);
  const std::span tiles = TouchedTiles(list, begin, end);
  return std::copy_n(tiles.data(), tiles.size(), out);
}

Fault UnpackFrequencies(const ListDecoder& decoder, std::span<const uint8_t>& in, uint32_t count,
                        std::span<uint32_t> out) {
  if (count == 0) return {};
  if (in.size() < 2) return {"it is cut short"};
  uint32_t skip = in[0];
  const uint32_t surplus = in[1];
  in = in.subspan(2);
  for (uint32_t left = count; left > 0; skip = 0) {
    const uint32_t take = std::min(left, kFrequenciesPerTile - skip);
    left -= take;
    Tile tile = {in.data(), static_cast<uint32_t>(std::min<size_t>(in.size(), UINT32_MAX)),
                 skip + take + (left == 0 ? surplus : 0), 0};
    if (tile.count > kFrequenciesPerTile) return {"its count is impossible"};
    if (const Fault fault = decoder.isa().check_frequencies(tile)) return fault;
    decoder.DecodeFrequencies(tile, skip, take, out);
    in = in.subspan(tile.size);
    out = out.subspan(take);
  }
  return {};
}

}  // namespace postingd
