// Frequencies in 512-bit vectors. Needs primitives.h or its emulation first.
#pragma once

#include "kernels/cpu/avx512/decoders.h"
#include "kernels/cpu/frequency_decoder.h"

namespace postingd::POSTINGD_AVX512 {

// A sink that replaces the prefix sum when decoding frequencies. It adds a constant to each value
// and writes the result.
template <typename T>
class FrequencyWriter {
 public:
  POSTINGD_INLINE FrequencyWriter(uint32_t addend, uint32_t* out)
      : addend_(_mm512_set1_epi32(addend)), out_(out) {}

  POSTINGD_INLINE void Put(__m512i values) {
    if constexpr (sizeof(T) == 4) {
      Write(values);
    } else {
      Write(WidenWords<0>(values));
      Write(WidenWords<1>(values));
    }
  }

 private:
  POSTINGD_INLINE void Write(__m512i values) {
    _mm512_storeu_si512(out_, _mm512_add_epi32(values, addend_));
    out_ += 16;
  }

  __m512i addend_;
  uint32_t* out_;
};

inline void DecodePatchedFrequencyTile(const Tile& tile, uint32_t* out) {
  const PatchedLayout<false> layout(tile);
  if (layout.gap_width() <= NarrowReader::kMaxWidth) {
    DecodeLevels<NarrowReader, false, FrequencyWriter>(tile, out);
  } else if (layout.widest_level() <= WideReader::kMaxWidth) {
    DecodeLevels<WideReader, false, FrequencyWriter>(tile, out);
  } else {
    DecodePatchedFrequencies(tile, out);
  }
}

inline void DecodeFrequencies(const Tile& tile, uint32_t* out) {
  using U32x16 = uint32_t __attribute__((vector_size(64)));
  DecodeFrequencyForms<U32x16, DecodePatchedFrequencyTile, DecodeEliasFanoTile>(tile, out);
}

}  // namespace postingd::POSTINGD_AVX512
