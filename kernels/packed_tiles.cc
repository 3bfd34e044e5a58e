#include "kernels/packed_tiles.h"

#include <algorithm>

namespace postingd {
namespace {

// A codec's number and a skip; then a count, a base and a size.
constexpr uint64_t kMostPieceOverhead = 1 + VarintSize(kMaxTileDocIds);
constexpr uint64_t kMostTileOverhead = VarintSize(kMaxTileDocIds) + 2 * VarintSize(UINT32_MAX);

}  // namespace

uint64_t PackedSizeBound(const StoredList& list, uint32_t begin, uint32_t end) {
  if (begin == end) return 0;
  const uint32_t first = begin >> list.tile_shift, last = (end - 1) >> list.tile_shift;
  const uint32_t stop = last + 1 < list.tile_count() ? list.entry(last + 1).offset : list.size;
  return kMostPieceOverhead + (last - first + 1) * kMostTileOverhead + stop -
         list.entry(first).offset;
}

uint8_t* PackTiles(const StoredList& list, uint32_t begin, uint32_t end, uint8_t* out) {
  *out++ = static_cast<uint8_t>(list.codec);
  out = PutVarint(begin & (list.tile_size() - 1), out);
  for (uint32_t i = begin >> list.tile_shift; i <= (end - 1) >> list.tile_shift; ++i) {
    const Tile tile = list.tile(i);
    out = PutVarint(tile.size, PutVarint(tile.base, PutVarint(tile.count, out)));
    out = std::copy_n(tile.data, tile.size, out);
  }
  return out;
}

Fault UnpackTiles(const ListDecoder& decoder, std::span<const uint8_t>& in, uint32_t count,
                  std::span<DocId> out) {
  constexpr Fault kCutShort = {"it is cut short"};
  const uint8_t *next = in.data(), *end = next + in.size();
  if (next == end) return kCutShort;
  const CodecId codec{*next++};
  std::optional<uint32_t> skip = TakeVarint32(next, end);
  for (uint32_t done = 0; done < count; skip = 0) {
    const auto tile_count = TakeVarint32(next, end), base = TakeVarint32(next, end),
               size = TakeVarint32(next, end);
    if (!skip || !tile_count || !base || !size || *size > end - next) return kCutShort;
    if (*skip >= *tile_count) return {"its count is impossible"};
    if (done > 0 && *base != uint64_t{out[done - 1]} + 1) {
      return {"its base does not follow the tile before"};
    }
    const Tile tile = {next, *size, *tile_count, *base};
    const uint32_t take = std::min(tile.count - *skip, count - done);
    if (take == tile.count && size_t{done} + take + kOutputSlack <= out.size()) {
      if (const Fault fault = decoder.DecodeUntrusted(codec, tile, &out[done])) return fault;
    } else {
      TileBuffer whole;
      if (const Fault fault = decoder.DecodeUntrusted(codec, tile, whole.data())) return fault;
      std::copy_n(whole.data() + *skip, take, &out[done]);
    }
    next += tile.size;
    done += take;
  }
  in = {next, end};
  return {};
}

}  // namespace postingd
