// Frame of reference: every docID's offset from the tile's first, at one width. It takes no gaps,
// so it needs no prefix sum.
#include <iterator>

#include "kernels/codecs/gap_codec.h"

namespace postingd {
namespace {

// Every doubling of a tile costs a bit a docID.
constexpr uint32_t kForTileSize = 128;

bool EncodeFor(std::span<const DocId> doc_ids, DocId base, double /*parameter*/, Bytes& out) {
  std::array<uint32_t, kForTileSize> offsets;
  for (size_t i = 0; i < doc_ids.size(); ++i) offsets[i] = doc_ids[i] - doc_ids[0];
  const uint32_t width = std::bit_width(doc_ids.back() - doc_ids[0]);
  PutVarint(doc_ids[0] - base, std::back_inserter(out));
  out.push_back(width);
  PackBits({offsets.data(), doc_ids.size()}, width, out);
  return true;
}

Fault DecodeFor(const Tile& tile, DocId* out) {
  const uint8_t *next = tile.data, *end = next + tile.size;
  const std::optional<uint32_t> first = TakeVarint32(next, end);
  if (!first || next == end) return {"its header is damaged"};
  const uint32_t width = *next++;
  if (width > 32) return {"its width is more than 32 bits"};
  if (const Fault fault = CheckTileEnd({next, end}, BytesFor(tile.count * width))) return fault;
  UnpackBits(next, width, tile.count, out);
  for (DocId& doc_id : std::span(out, tile.count)) doc_id += tile.base + *first;
  return {};
}

}  // namespace

extern const Codec kForCodec = {
    .id = CodecId::kFor,
    .name = "for",
    .tile_size = kForTileSize,
    .encode = EncodeFor,
    .decode = DecodeFor,
};

}  // namespace postingd
