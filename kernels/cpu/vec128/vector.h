// The 128-bit vectors that the NEON kernels, and some of the AVX2 kernels, are written in.
// Operators come from the compiler's vector extension. Each instruction set's primitives.h defines
// the few operations that have no operator.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>
#include <functional>
#include <span>

#include "kernels/bytes.h"
#include "kernels/codecs/bit_packing.h"
#include "kernels/codecs/forms.h"
#include "kernels/cpu/classic_codecs.h"
#include "kernels/cpu/frequency_decoder.h"
#include "kernels/cpu/full_tiles.h"
#include "kernels/cpu/isa.h"
#include "kernels/cpu/patched_layout.h"
#include "kernels/cpu/table.h"
#include "kernels/cpu/target.h"

namespace postingd::vec128 {

using U8x16 = uint8_t __attribute__((vector_size(16)));
using U16x8 = uint16_t __attribute__((vector_size(16)));
using U32x4 = uint32_t __attribute__((vector_size(16)));

// Eight 32-bit values in two vectors.
struct U32x4Pair {
  U32x4 low, high;
};

// The contents of a vector, in a form that a constexpr table can hold.
template <typename T>
struct alignas(16) Lanes : std::array<T, 16 / sizeof(T)> {};

// In a byte lookup, this index gives 0.
inline constexpr uint8_t kZeroByte = 0x80;

}  // namespace postingd::vec128
