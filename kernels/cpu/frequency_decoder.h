// The decoder of frequency tiles, built on an instruction set's own kernels for patched and
// Elias-Fano tiles. It is always inlined, so that it is compiled for that instruction set.
#pragma once

#include "kernels/codecs/frequency_checks.h"
#include "kernels/cpu/isa.h"
#include "kernels/cpu/target.h"

namespace postingd {

// Decodes a frequency tile that has passed CheckFrequencyTile. `Vector` must have 32-bit lanes.
// `kPatched` has the contract of DecodePatchedFrequencies, but may use kInputPadding and
// kOutputSlack.
template <typename Vector, TileDecoder kPatched, TileDecoder kEliasFano>
POSTINGD_INLINE void DecodeFrequencyForms(const Tile& tile, uint32_t* out) {
  constexpr size_t kLanes = sizeof(Vector) / sizeof(uint32_t);
  const uint8_t header = tile.data[0];
  const FrequencyForm form = FrequencyFormOf(header);
  const size_t count = tile.count;
  if (form == FrequencyForm::kPatched || header == kWithZerosHeader) {
    return kPatched(PatchedPart(tile), out);
  }
  if (form == FrequencyForm::kSums) {
    alignas(64) uint32_t memory[kLanes + kFormTileSize + kOutputSlack];
    uint32_t* const sums = memory + kLanes;
    sums[-1] = 0;
    kEliasFano({tile.data, tile.size, tile.count, 0}, sums);
#pragma GCC unroll 4
    for (size_t done = 0; done < count; done += kLanes) {
      Vector before, after;
      __builtin_memcpy(&before, sums + done - 1, sizeof before);
      __builtin_memcpy(&after, sums + done, sizeof after);
      after += 1 - before;
      __builtin_memcpy(out + done, &after, sizeof after);
    }
    return;
  }
  const Vector fill_value = Vector{} + (form == FrequencyForm::kSparse ? 1 : WidthOf(header));
  for (size_t done = 0; done < count; done += 4 * kLanes) {
#pragma GCC unroll 4
    for (size_t i = 0; i < 4; ++i)
      __builtin_memcpy(out + done + i * kLanes, &fill_value, sizeof fill_value);
  }
  if (form == FrequencyForm::kSparse) ScatterFrequencies(tile, out);
}

}  // namespace postingd
