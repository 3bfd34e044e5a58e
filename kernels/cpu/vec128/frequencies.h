// Frequencies in 128-bit vectors. Needs an instruction set's primitives.h first.
#pragma once

#include "kernels/cpu/vec128/bit_arrays.h"
#include "kernels/cpu/vec128/patched.h"

namespace postingd::vec128 {

// A sink that replaces the prefix sum when decoding frequencies. It adds a constant to each value
// and writes the result.
class FrequencyWriter {
 public:
  POSTINGD_INLINE FrequencyWriter(uint32_t addend, uint32_t* out) : addend_(addend), out_(out) {}

  POSTINGD_INLINE void Put(U16x8 values) {
    StoreFromBase(out_, Widen(values), addend_);
    out_ += 8;
  }

 private:
  uint32_t addend_;
  uint32_t* out_;
};

inline void DecodePatchedFrequencyTile(const Tile& tile, uint32_t* out) {
  if (PatchedLayout<false>(tile).gap_width() > 16) return DecodePatchedFrequencies(tile, out);
  DecodeLevels<uint16_t, false, FrequencyWriter>(tile, out);
}

inline void DecodeFrequencies(const Tile& tile, uint32_t* out) {
  DecodeFrequencyForms<U32x4, DecodePatchedFrequencyTile, DecodeEliasFanoTile>(tile, out);
}

inline Fault MeasureFrequencies(Tile& tile) { return CheckFrequencyTile(tile); }

}  // namespace postingd::vec128
