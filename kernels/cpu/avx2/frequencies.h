// Frequencies in 256-bit vectors.
#pragma once

#include "kernels/cpu/avx2/bit_arrays.h"
#include "kernels/cpu/avx2/levels.h"

namespace postingd::avx2 {

// A sink that replaces the prefix sum when decoding frequencies. It adds a constant to each value
// and writes the result, which must fit in 16 bits.
class FrequencyWriter {
 public:
  POSTINGD_INLINE FrequencyWriter(uint32_t addend, uint32_t* out)
      : addend_(_mm256_set1_epi16(addend)), out_(out) {}

  POSTINGD_INLINE void Put(__m256i values) {
    values = _mm256_add_epi16(values, addend_);
    StoreWhole(out_, _mm256_cvtepu16_epi32(_mm256_castsi256_si128(values)));
    StoreWhole(out_ + 8, _mm256_cvtepu16_epi32(_mm256_extracti128_si256(values, 1)));
    out_ += 16;
  }

 private:
  __m256i addend_;
  uint32_t* out_;
};

inline void DecodePatchedFrequencyTile(const Tile& tile, uint32_t* out) {
  const PatchedLayout<false> layout(tile);
  if (layout.gap_width() > 15) return DecodePatchedFrequencies(tile, out);
  if (layout.low <= NarrowReader::kMaxWidth) [[likely]] {
    PutLevels<NarrowReader>(layout, tile, FrequencyWriter(tile.base, out));
  } else {
    PutLevels<MediumReader>(layout, tile, FrequencyWriter(tile.base, out));
  }
}

inline void DecodeFrequencies(const Tile& tile, uint32_t* out) {
  using U32x8 = uint32_t __attribute__((vector_size(32)));
  DecodeFrequencyForms<U32x8, DecodePatchedFrequencyTile, DecodeEliasFanoTile>(tile, out);
}

}  // namespace postingd::avx2
