// PForDelta with the exceptions apart from the slots: a bitmap says which gaps have high bits.
#include <array>

#include "kernels/codecs/bit_packing.h"
#include "kernels/codecs/forms.h"

namespace postingd {
namespace {

using TileValues = std::array<uint32_t, kFormTileSize>;

// Appends a bitmap of the values wider than `width`, then every value's low bits. Returns the high
// bits of the wider ones, kept in `highs`.
std::span<const uint32_t> EncodeLevel(std::span<const uint32_t> values, uint32_t width,
                                      TileValues& highs, Bytes& out) {
  TileValues wider;
  size_t exceptions = 0;
  for (size_t i = 0; i < values.size(); ++i) {
    highs[exceptions] = values[i] >> width;
    wider[i] = values[i] >> width != 0;
    exceptions += wider[i];
  }
  PackBits({wider.data(), values.size()}, 1, out);
  PackBits(values, width, out);
  return {highs.data(), exceptions};
}

// A patched tile's widths, lowest first. The header has a byte for each that is named.
struct Levels {
  explicit Levels(const uint8_t* header) {
    widths = {WidthOf(header[0]), header[1], 0};
    if (FormOf(header[0]) == Form::kTwicePatched) widths[2] = header[2];
    count = widths[2] != 0 ? 3 : widths[1] != 0 ? 2 : 1;
  }

  static uint32_t HeaderSize(uint8_t header) { return FormOf(header) == Form::kPatched ? 2 : 3; }

  std::array<uint32_t, 3> widths;
  uint32_t count;
};

void DecodeLevels(const uint8_t* in, std::span<const uint32_t> widths, uint32_t count,
                  uint32_t* out) {
  if (widths.size() == 1) return UnpackBits(in, widths[0], count, out);
  const std::span bitmap(in, BytesFor(count));
  const uint8_t* lows = in + bitmap.size();
  const uint32_t exceptions = CountOnes(bitmap);
  TileValues places, highs;
  UnpackBits(lows, widths[0], count, out);
  UnpackOnes(bitmap, places.data());
  DecodeLevels(lows + BytesFor(count * widths[0]), widths.subspan(1), exceptions, highs.data());
  for (uint32_t i = 0; i < exceptions; ++i) out[places[i]] |= highs[i] << widths[0];
}

bool EncodePfor(std::span<const DocId> doc_ids, DocId base, double /*parameter*/, Bytes& out) {
  TileValues storage;
  ToGaps(doc_ids, base, storage.data());
  const std::span gaps(storage.data(), doc_ids.size());
  EncodePatched(gaps, PatchPlanner(gaps).OneLevel(), out);
  return true;
}

Fault CheckPfor(const Tile& tile) {
  if (tile.size == 0 || FormOf(tile.data[0]) != Form::kPatched) return {"it is not a pfor tile"};
  return CheckPatched(tile);
}

}  // namespace

PatchPlanner::PatchPlanner(std::span<const uint32_t> gaps) : count_(gaps.size()) {
  uint32_t of_width[33] = {};
  uint32_t all_bits = 0;
  for (uint32_t gap : gaps) {
    ++of_width[std::bit_width(uint64_t{gap} * 2 + 1) - 1];  // Never 0, which would need a branch.
    all_bits |= gap;
  }
  widest_ = std::bit_width(all_bits);
  for (uint32_t width = widest_; width > 0; --width) {
    wider_than_[width - 1] = wider_than_[width] + of_width[width];
  }
}

PatchPlan PatchPlanner::OneLevel() const {
  PatchPlan best = {widest_, 0, 0, 2 + BytesFor(count_ * widest_)};
  for (uint32_t low = 0; low < widest_; ++low) {
    const uint32_t size = 2 + BytesFor(count_) + BytesFor(count_ * low) +
                          BytesFor(wider_than_[low] * (widest_ - low));
    if (size < best.size) best = {low, 0, widest_ - low, size};
  }
  return best;
}

PatchPlan PatchPlanner::TwoLevels() const {
  PatchPlan best = {.size = UINT32_MAX};
  for (uint32_t low = 0; low < widest_; ++low) {
    const uint32_t middles = wider_than_[low];
    const uint32_t fixed = 3 + BytesFor(count_) + BytesFor(count_ * low) + BytesFor(middles);
    for (uint32_t split = low + 1; split < widest_ && fixed < best.size; ++split) {
      const uint32_t size = fixed + BytesFor(middles * (split - low)) +
                            BytesFor(wider_than_[split] * (widest_ - split));
      if (size < best.size) best = {low, split - low, widest_ - split, size};
    }
  }
  return best;
}

void EncodePatched(std::span<const uint32_t> gaps, const PatchPlan& plan, Bytes& out) {
  const bool twice = plan.middle_width != 0;
  out.push_back(FormHeader(twice ? Form::kTwicePatched : Form::kPatched, plan.low_width));
  if (twice) out.push_back(plan.middle_width);
  out.push_back(plan.high_width);
  if (plan.high_width == 0) return PackBits(gaps, plan.low_width, out);
  TileValues middles, highs;
  std::span<const uint32_t> rest = EncodeLevel(gaps, plan.low_width, middles, out);
  if (twice) rest = EncodeLevel(rest, plan.middle_width, highs, out);
  PackBits(rest, plan.high_width, out);
}

Fault CheckPatched(const Tile& tile) {
  uint32_t used = Levels::HeaderSize(tile.data[0]);
  if (tile.size < used) return {"its header is cut short"};
  const Levels levels(tile.data);
  const auto [low, middle, high] = levels.widths;
  if (low + middle + high > 32) return {"its widths add up to more than 32 bits"};
  if (used == 3 && (middle == 0 || high == 0)) return {"one of its two levels has no width"};
  uint32_t count = tile.count;
  for (uint32_t level = 0; level + 1 < levels.count; ++level) {
    const std::span bitmap(tile.data + used, BytesFor(count));
    used += bitmap.size() + BytesFor(count * levels.widths[level]);
    if (used > tile.size) return {"it is cut short"};
    if (count % 8 != 0 && bitmap.back() >> count % 8 != 0) return {"an exception is past its end"};
    count = CountOnes(bitmap);
  }
  used += BytesFor(count * levels.widths[levels.count - 1]);
  return used == tile.size ? Fault{} : Fault{"its size does not match its widths"};
}

void UnpackPatched(const Tile& tile, uint32_t* gaps) {
  const Levels levels(tile.data);
  DecodeLevels(tile.data + Levels::HeaderSize(tile.data[0]), {levels.widths.data(), levels.count},
               tile.count, gaps);
}

void DecodePatched(const Tile& tile, DocId* out) {
  UnpackPatched(tile, out);
  FromGaps(tile, out);
}

extern const Codec kPforCodec = {
    .id = CodecId::kPfor,
    .name = "pfor",
    .tile_size = kFormTileSize,
    .encode = EncodePfor,
    .decode = CheckThenDecode<CheckPfor, DecodePatched>,
    .check = CheckPfor,
};

}  // namespace postingd
