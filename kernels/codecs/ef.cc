// Elias-Fano (quasi-succinct) coding, with the low width chosen for each tile.
#include <array>
#include <cmath>

#include "kernels/codecs/bit_packing.h"
#include "kernels/codecs/forms.h"

namespace postingd {
namespace {

std::span<const uint8_t> UpperArray(const Tile& tile) {
  return std::span(tile.data, tile.size).subspan(1 + BytesFor(tile.count * WidthOf(tile.data[0])));
}

bool EncodeEf(std::span<const DocId> doc_ids, DocId base, double c, Bytes& out) {
  const uint64_t span = uint64_t{doc_ids.back()} - base + 1;
  EncodeEliasFano(doc_ids, base, EliasFanoWidth(span, doc_ids.size(), c), out);
  return true;
}

Fault CheckEf(const Tile& tile) {
  if (tile.size == 0 || FormOf(tile.data[0]) != Form::kEliasFano) return {"it is not an ef tile"};
  return CheckEliasFano(tile);
}

}  // namespace

uint32_t EliasFanoWidth(uint64_t span, uint32_t count, double c) {
  return std::clamp(std::ilogb(c * static_cast<double>(span) / count), 0, 32);
}

uint32_t EliasFanoSize(uint64_t span, uint32_t count, uint32_t width) {
  return 1 + BytesFor(count * width) + BytesFor(((span - 1) >> width) + count);
}

void EncodeEliasFano(std::span<const DocId> doc_ids, DocId base, uint32_t width, Bytes& out) {
  std::array<uint32_t, kFormTileSize> offsets, places;
  for (size_t i = 0; i < doc_ids.size(); ++i) {
    offsets[i] = doc_ids[i] - base;
    places[i] = (uint64_t{offsets[i]} >> width) + i;
  }
  out.push_back(FormHeader(Form::kEliasFano, width));
  PackBits({offsets.data(), doc_ids.size()}, width, out);
  PackOnes({places.data(), doc_ids.size()}, out);
}

Fault CheckEliasFano(const Tile& tile) {
  const uint32_t width = WidthOf(tile.data[0]);
  if (width > 32) return {"its low width is more than 32 bits"};
  if (tile.size <= 1 + BytesFor(tile.count * width)) return {"it is cut short"};
  const std::span upper = UpperArray(tile);
  if (upper.size() > kMaxBitArrayBytes || upper.back() == 0) return {"its upper array is too long"};
  if (CountOnes(upper) != tile.count) return {"its upper array has the wrong number of ones"};
  const uint64_t last_high = upper.size() * 8 - std::countl_zero(upper.back()) - tile.count;
  return last_high << width > UINT32_MAX ? Fault{"a docID needs more than 32 bits"} : Fault{};
}

void DecodeEliasFano(const Tile& tile, DocId* out) {
  const uint32_t width = WidthOf(tile.data[0]);
  std::array<uint32_t, kFormTileSize> places;
  UnpackBits(tile.data + 1, width, tile.count, out);
  UnpackOnes(UpperArray(tile), places.data());
  for (uint32_t i = 0; i < tile.count; ++i) {
    out[i] += tile.base + static_cast<uint32_t>(uint64_t{places[i] - i} << width);
  }
}

// The least c keeps the upper array within kMaxBitArrayBytes.
extern const Codec kEfCodec = {
    .id = CodecId::kEf,
    .name = "ef",
    .tile_size = kFormTileSize,
    .encode = EncodeEf,
    .decode = CheckThenDecode<CheckEf, DecodeEliasFano>,
    .check = CheckEf,
    .parameter = {.name = "c", .default_value = 1, .min = 1.0 / 16, .max = 1024},
};

}  // namespace postingd
