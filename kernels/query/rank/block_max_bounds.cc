#include "kernels/query/rank/block_max_bounds.h"

#include <bit>

namespace postingd {
namespace {

// Counts norms by their leading bits, which tell them apart to within 3%.
class NormHistogram {
 public:
  void Add(std::span<float> norms) {
    // These two loops vectorise.
    for (float& norm : norms) norm = norm < kMinNorm ? kMinNorm : norm;
    for (float& norm : norms) norm = norm > kMaxNorm ? kMaxNorm : norm;
#pragma GCC unroll 4
    for (const float norm : norms) ++counts_[Key(norm) - kFirst];
  }

  std::array<float, BlockMaxBounds::kRanks.size()> Ranked() const {
    std::array<float, BlockMaxBounds::kRanks.size()> ranked;
    ranked.fill(kNoNorm);
    uint64_t seen = 0;
    for (uint32_t key = kFirst, rank = 0; key < kPast; ++key) {
      seen += counts_[key - kFirst];
      for (; rank < ranked.size() && seen >= BlockMaxBounds::kRanks[rank]; ++rank)
        ranked[rank] = std::bit_cast<float>((key + 1) << kDroppedBits);
    }
    return ranked;
  }

 private:
  static constexpr float kMinNorm = 0x1p-12F, kMaxNorm = 0x1p4F;
  static constexpr int kDroppedBits = 18;
  static constexpr uint32_t kFirst = std::bit_cast<uint32_t>(kMinNorm) >> kDroppedBits;
  static constexpr uint32_t kPast = std::bit_cast<uint32_t>(kMaxNorm) >> kDroppedBits;

  static uint32_t Key(float norm) { return std::bit_cast<uint32_t>(norm) >> kDroppedBits; }

  std::array<uint32_t, kPast - kFirst + 1> counts_ = {};
};

}  // namespace

RelativeLength RelativeToMean(double mean_length) {
  // No true mean is outside these, and within them a norm fits a float.
  constexpr double kMinMean = 1e-12, kMaxMean = 1e12;
  if (mean_length == 0) return {1, 0};
  return {0, 1 / std::clamp(mean_length, kMinMean, kMaxMean)};
}

BlockMaxBounds MeasureBlockMaxBounds(const ListDecoder& decoder, const StoredList& list,
                                     const StoredFrequencies& frequencies,
                                     const DocumentLengths& lengths, RelativeLength relative) {
  TileBuffer doc_ids, tile_frequencies, tile_lengths;
  std::array<float, doc_ids.size()> default_knot_norms;
  const auto measure = [&](uint32_t index) {
    const Tile tile = list.tile(index);
    const uint32_t begin = index << list.tile_shift;
    decoder.DecodeTile(list.codec, tile, doc_ids.data());
    lengths.Lookup({doc_ids.data(), tile.count}, tile_lengths.data());
    decoder.DecodeFrequencies(frequencies, begin, begin + tile.count, tile_frequencies);
    return decoder.isa().query->measure_norms(relative, tile_frequencies.data(),
                                              tile_lengths.data(), tile.count,
                                              default_knot_norms.data());
  };
  if (list.tile_count() <= 1) return {list.count == 0 ? kNoNorms : measure(0)};
  BlockMaxBounds bounds;
  NormHistogram histogram;
  bounds.tiles.reserve(list.tile_count());
  for (uint32_t index = 0; index < list.tile_count(); ++index) {
    bounds.min_norms = MinNorms(bounds.min_norms, bounds.tiles.emplace_back(measure(index)));
    histogram.Add({default_knot_norms.data(), list.tile(index).count});
  }
  bounds.ranked = histogram.Ranked();
  return bounds;
}

}  // namespace postingd
