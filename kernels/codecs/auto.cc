// For each tile, the form that best trades size against decoding time.
#include <array>

#include "kernels/codecs/bit_packing.h"
#include "kernels/codecs/forms.h"

namespace postingd {
namespace {

// Byte gaps decode fastest in tiles up to this long, as they need no set-up.
constexpr uint32_t kLongestShortTile = 127;

// A second level of exceptions cannot repay its header in fewer docIDs.
constexpr uint32_t kShortestTwicePatched = 16;

bool EncodeAuto(std::span<const DocId> doc_ids, DocId base, double least_saving, Bytes& out) {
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
  if (count <= kLongestShortTile && planner.widest() <= kWidestByteGap &&
      ByteGapsSize(gaps) <= smallest + smallest / 50) {
    EncodeByteGaps(gaps, out);
    return true;
  }
  if (count >= kShortestTwicePatched) {
    const PatchPlan twice = planner.TwoLevels();
    if (twice.size + least_saving * count / 8 < static_cast<double>(smallest)) {
      EncodePatched(gaps, twice, out);
      return true;
    }
  }
  if (smallest == patched.size) {
    EncodePatched(gaps, patched, out);
  } else if (smallest == bitmap_size) {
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

// `saving` is the bits a docID that a second level of exceptions must save to be worth its time.
extern const Codec kAutoCodec = {
    .id = CodecId::kAuto,
    .name = "auto",
    .tile_size = kFormTileSize,
    .encode = EncodeAuto,
    .decode = CheckThenDecode<CheckAuto, DecodeAuto>,
    .check = CheckAuto,
    .parameter = {.name = "saving", .standard = 1.5, .least = 0, .most = 32},
};

}  // namespace postingd
