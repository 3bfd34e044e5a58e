#include <array>

#include "kernels/codecs/bit_packing.h"
#include "kernels/codecs/forms.h"

namespace postingd {

void EncodeBitmap(std::span<const DocId> doc_ids, DocId base, Bytes& out) {
  std::array<uint32_t, kFormTileSize> places;
  for (size_t i = 0; i < doc_ids.size(); ++i) places[i] = doc_ids[i] - base;
  out.push_back(kBitmapHeader);
  PackOnes({places.data(), doc_ids.size()}, out);
}

Fault CheckBitmap(const Tile& tile) {
  const std::span bits(tile.data + 1, tile.size - 1);
  if (bits.size() > kMaxBitArrayBytes) return {"its bitmap is too long"};
  if (CountOnes(bits) != tile.count) return {"its bitmap has the wrong number of ones"};
  return bits.back() == 0 ? Fault{"its bitmap is too long"} : Fault{};
}

void DecodeBitmap(const Tile& tile, DocId* out) {
  UnpackOnes({tile.data + 1, tile.size - 1}, out);
  for (DocId& doc_id : std::span(out, tile.count)) doc_id += tile.base;
}

}  // namespace postingd
