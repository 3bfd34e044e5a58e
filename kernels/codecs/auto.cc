// For each tile, the form that best trades size against decoding time.
#include <array>

#include "kernels/codecs/bit_packing.h"
#include "kernels/codecs/forms.h"

namespace postingd {
namespace {

// A second level of exceptions cannot repay its header in fewer docIDs.
constexpr uint32_t kMinTwicePatchedLength = 16;

bool EncodeAuto(std::span<const DocId> doc_ids, DocId base, double min_saving, Bytes& out) {
  const uint32_t count = doc_ids.size();
  std::array<uint32_t, kFormTileSize> storage;
  ToGaps(doc_ids, base, storage.data());
  const std::span<const uint32_t> gaps(storage.data(), count);
  const uint64_t span = uint64_t{doc_ids.back()} - base + 1;

  const PatchPlanner planner(gaps);
  const PatchPlan patched = planner.OneLevel();
  const uint32_t ef_width = EliasFanoWidth(span, count, 1);
  const uint64_t ef_size = EliasFanoSize(span, count, ef_width);
  const uint64_t bitmap_size = 1 + (span + 7) / 8;
  const uint64_t smallest = std::min({uint64_t{patched.size}, ef_size, bitmap_size});

  // No choice is more than 2% larger than `pfor` or `ef` would be.
  const uint64_t allowed = smallest + smallest / 50;
  if (count <= kMaxShortTileLength && planner.widest() <= kMaxByteGapWidth &&
      ByteGapsSize(gaps) <= allowed) {
    EncodeByteGaps(gaps, out);
    return true;
  }
  if (count >= kMinTwicePatchedLength) {
    const PatchPlan twice = planner.TwoLevels();
    if (twice.size + min_saving * count / 8 < static_cast<double>(smallest)) {
      EncodePatched(gaps, twice, out);
      return true;
    }
  }
  if (patched.size <= allowed) {
    EncodePatched(gaps, patched, out);
  } else if (bitmap_size <= allowed) {
    EncodeBitmap(doc_ids, base, out);
  } else {
    EncodeEliasFano(doc_ids, base, ef_width, out);
  }
  return true;
}

Fault CheckAuto(const Tile& tile) {
  if (tile.size == 0) return {"it is empty"};
  if (tile.data[0] == kBitmapHeader) return CheckBitmap(tile);
  if (FormOf(tile.data[0]) == Form::kEliasFano) return CheckEliasFano(tile);
  if (FormOf(tile.data[0]) == Form::kByteGaps) return CheckByteGaps(tile);
  return CheckPatched(tile);
}

void DecodeAuto(const Tile& tile, DocId* out) {
  if (tile.data[0] == kBitmapHeader) return DecodeBitmap(tile, out);
  if (FormOf(tile.data[0]) == Form::kEliasFano) return DecodeEliasFano(tile, out);
  if (FormOf(tile.data[0]) == Form::kByteGaps) return DecodeByteGaps(tile, out);
  DecodePatched(tile, out);
}

}  // namespace

bool EncodeShortList(std::span<const DocId> doc_ids, uint64_t& spare_bytes, Bytes& out) {
  if (doc_ids.empty() || doc_ids.size() > kMaxShortTileLength) return false;
  std::array<uint32_t, kMaxShortTileLength> storage;
  ToGaps(doc_ids, 0, storage.data());
  const std::span<const uint32_t> gaps(storage.data(), doc_ids.size());
  const PatchPlanner planner(gaps);
  const uint64_t span = uint64_t{doc_ids.back()} + 1;
  const uint32_t rival =
      std::min(planner.OneLevel().size,
               EliasFanoSize(span, gaps.size(), EliasFanoWidth(span, gaps.size(), 1)));
  const uint32_t size = ByteGapsSize(gaps);
  if (planner.widest() > kMaxByteGapWidth || size > spare_bytes + rival) return false;
  spare_bytes = spare_bytes + rival - size;
  EncodeByteGaps(gaps, out);
  return true;
}

// `saving` is the bits a docID that a second level of exceptions must save to be worth its time.
extern const Codec kAutoCodec = {
    .id = CodecId::kAuto,
    .name = "auto",
    .tile_size = kFormTileSize,
    .encode = EncodeAuto,
    .decode = CheckThenDecode<CheckAuto, DecodeAuto>,
    .check = CheckAuto,
    .parameter = {.name = "saving", .default_value = 1.25, .min = 0, .max = 32},
};

}  // namespace postingd
