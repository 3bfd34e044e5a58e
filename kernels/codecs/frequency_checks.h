// Checks tiles of frequencies, whose forms are under "Frequencies" in docs/format.md. The functions
// are always inlined, so that they count bits with the instruction set of their caller.
#pragma once

#include "kernels/codecs/frequency_forms.h"

namespace postingd {
namespace frequency_checks {

using ByteView = std::span<const uint8_t>;

// Each function below returns the size of the tile at the front of `in`, or kMalformed. The size is
// greater than in.size() if the tile is cut short.
inline constexpr uint32_t kMalformed = 0;

[[gnu::always_inline]] inline uint32_t PatchedSize(ByteView in, uint32_t count) {
  if (in.size() < 2) return 2;
  const uint32_t low_width = WidthOf(in[0]), high_width = in[1];
  if (FormOf(in[0]) != Form::kPatched || low_width + high_width > 32) return kMalformed;
  const uint32_t plain_size = 2 + BytesFor(count * low_width);
  if (high_width == 0) return plain_size;
  uint32_t exceptions = 0;
  for (uint32_t bit = 0; bit < count; bit += 64) {
    const uint32_t wanted = std::min(count - bit, 64U);
    const uint64_t word = WordAt(in, 2 + bit / 8) << (64 - BytesFor(wanted) * 8);
    if (wanted % 8 != 0 && word >> (56 + wanted % 8) != 0) return kMalformed;
    exceptions += __builtin_popcountll(word);
  }
  return plain_size + BytesFor(count) + BytesFor(exceptions * high_width);
}

[[gnu::always_inline]] inline uint32_t SparseSize(ByteView in, uint32_t count) {
  if (in.size() < 2) return 2;
  const uint32_t width = WidthOf(in[0]), exceptions = in[1] + 1;
  const uint32_t size = 2 + exceptions + BytesFor(exceptions * width);
  if (size > in.size()) return size;
  uint32_t disorder = 0;
  for (uint32_t i = 1; i < exceptions; ++i) disorder |= in[2 + i] <= in[1 + i];
  return width > 32 || disorder != 0 || in[1 + exceptions] >= count ? kMalformed : size;
}

// `in` must not be empty.
[[gnu::always_inline]] inline uint32_t SumsSize(ByteView in, uint32_t count) {
  const uint32_t width = WidthOf(in[0]), start = 1 + BytesFor(count * width);
  const uint32_t stop = std::min<size_t>(in.size(), start + kMaxBitArrayBytes);
  if (width > 32) return kMalformed;
  uint32_t end = start, ones = 0;
  for (; end < stop; end += 8) {
    const uint32_t more = __builtin_popcountll(WordAt(in, end));
    if (ones + more >= count) break;
    ones += more;
  }
  for (; end < stop && ones < count; ++end) ones += __builtin_popcount(in[end]);
  if (ones < count && stop == in.size()) return stop + 1;
  if (ones != count) return kMalformed;
  const uint64_t last_high = (end - start) * 8 - std::countl_zero(in[end - 1]) - count;
  return last_high << width > UINT32_MAX ? kMalformed : end;
}

}  // namespace frequency_checks

// Checks the frequency tile that starts at `tile.data`. On entry, `tile.size` is only an upper
// bound. On success, it is set to the exact size. Safe on any
// bytes, provided that `tile.count` is 1 to kFormTileSize.
[[gnu::always_inline]] inline Fault CheckFrequencyTile(Tile& tile) {
  const std::span in(tile.data, tile.size);
  if (in.empty()) return {"it is cut short"};
  uint32_t size = 1;  // A tile of one constant frequency is only its header byte.
  if (in[0] == kWithZerosHeader) {
    size = frequency_checks::PatchedSize(in.subspan(1), tile.count);
    if (size != frequency_checks::kMalformed) size += 1;
  } else if (FrequencyFormOf(in[0]) == FrequencyForm::kPatched) {
    size = frequency_checks::PatchedSize(in, tile.count);
  } else if (FrequencyFormOf(in[0]) == FrequencyForm::kSparse) {
    size = frequency_checks::SparseSize(in, tile.count);
  } else if (FrequencyFormOf(in[0]) == FrequencyForm::kSums) {
    size = frequency_checks::SumsSize(in, tile.count);
  }
  if (size == frequency_checks::kMalformed) return {"its widths or its bits are impossible"};
  if (size > tile.size) return {"it is cut short"};
  tile.size = size;
  return {};
}

}  // namespace postingd
