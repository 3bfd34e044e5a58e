#include "kernels/codecs/frequency_forms.h"

#include <array>
#include <numeric>

namespace postingd {
namespace {

using Frequencies = std::array<uint32_t, kFormTileSize>;

constexpr uint32_t kMaxConstant = WidthOf(kWithZerosHeader) - 1;

// Sums take longer to decode, so they must save a byte for every so many frequencies.
constexpr uint32_t kFrequenciesPerSavedByte = 12;

constexpr uint8_t FrequencyHeader(FrequencyForm form, uint32_t width) {
  return width << 2 | static_cast<uint8_t>(form);
}

void EncodeSparse(std::span<const uint32_t> frequencies, uint32_t width, Bytes& out) {
  Frequencies values;
  std::array<uint8_t, kFormTileSize> places;
  size_t exceptions = 0;
  for (size_t i = 0; i < frequencies.size(); ++i) {
    places[exceptions] = i;
    values[exceptions] = frequencies[i] - 2;
    exceptions += frequencies[i] != 1;
  }
  out.push_back(FrequencyHeader(FrequencyForm::kSparse, width));
  out.push_back(exceptions - 1);
  out.insert(out.end(), places.begin(), places.begin() + exceptions);
  PackBits({values.data(), exceptions}, width, out);
}

}  // namespace

void EncodeFrequencyTile(std::span<const uint32_t> frequencies, Bytes& out) {
  const uint32_t count = frequencies.size();
  Frequencies storage;
  const std::span less_one(storage.data(), count);
  uint32_t least = UINT32_MAX, greatest = 0, exceptions = 0;
  uint64_t sum = 0;
  for (uint32_t i = 0; i < count; ++i) {
    least = std::min(least, frequencies[i]);
    greatest = std::max(greatest, frequencies[i]);
    exceptions += frequencies[i] != 1;
    sum += less_one[i] = frequencies[i] - 1;
  }
  if (least == greatest && greatest <= kMaxConstant) {
    return out.push_back(FrequencyHeader(FrequencyForm::kConstant, greatest));
  }
  if (least == 0) {
    out.push_back(kWithZerosHeader);
    return EncodePatched(frequencies, PatchPlanner(frequencies).OneLevel(), out);
  }
  const PatchPlan patched = PatchPlanner(less_one).OneLevel();
  const uint32_t sparse_width = std::bit_width(greatest - 2);
  const uint32_t sparse_size = 2 + exceptions + BytesFor(exceptions * sparse_width);
  const uint32_t sums_width = EliasFanoWidth(sum + 1, count, 1);
  if (sum <= UINT32_MAX &&
      EliasFanoSize(sum + 1, count, sums_width) + count / kFrequenciesPerSavedByte <
          std::min(patched.size, sparse_size)) {
    std::partial_sum(less_one.begin(), less_one.end(), less_one.begin());
    EncodeEliasFano(less_one, 0, sums_width, out);
  } else if (sparse_size < patched.size) {
    EncodeSparse(frequencies, sparse_width, out);
  } else {
    EncodePatched(less_one, patched, out);
  }
}

void DecodePatchedFrequencies(const Tile& tile, uint32_t* out) {
  UnpackPatched(tile, out);
  for (uint32_t& value : std::span(out, tile.count)) value += tile.base;
}

void DecodeFrequencyTile(const Tile& tile, uint32_t* out) {
  const FrequencyForm form = FrequencyFormOf(tile.data[0]);
  if (form == FrequencyForm::kPatched || tile.data[0] == kWithZerosHeader) {
    DecodePatchedFrequencies(PatchedPart(tile), out);
  } else if (form == FrequencyForm::kSums) {
    DecodeEliasFano({tile.data, tile.size, tile.count, 0}, out);
    std::adjacent_difference(out, out + tile.count, out);
    for (uint32_t& value : std::span(out, tile.count)) value += 1;
  } else if (form == FrequencyForm::kSparse) {
    std::fill_n(out, tile.count, 1);
    ScatterFrequencies(tile, out);
  } else {
    std::fill_n(out, tile.count, WidthOf(tile.data[0]));
  }
}

}  // namespace postingd
