// The AVX-512 kernels built against SIMDe, so that they run on every machine.
#define SIMDE_ENABLE_NATIVE_ALIASES
#define SIMDE_NO_NATIVE
#include <simde/x86/avx512/add.h>
#include <simde/x86/avx512/and.h>
#include <simde/x86/avx512/loadu.h>
#include <simde/x86/avx512/madd.h>
#include <simde/x86/avx512/multishift.h>
#include <simde/x86/avx512/or.h>
#include <simde/x86/avx512/permutex2var.h>
#include <simde/x86/avx512/permutexvar.h>
#include <simde/x86/avx512/set1.h>
#include <simde/x86/avx512/setzero.h>
#include <simde/x86/avx512/sllv.h>
#include <simde/x86/avx512/srli.h>
#include <simde/x86/avx512/srlv.h>
#include <simde/x86/avx512/storeu.h>
#include <simde/x86/avx512/sub.h>

#include <algorithm>
#include <array>
#include <bit>

#include "kernels/cpu/isa.h"

// SIMDe 0.7 gives this alias the wrong number of arguments.
#undef _mm512_madd_epi16
#define _mm512_madd_epi16 simde_mm512_madd_epi16  // NOLINT(bugprone-reserved-identifier)

#define POSTINGD_AVX512 emulated_avx512

// Plain stand-ins for kernels/cpu/avx512/primitives.h.
namespace postingd::emulated_avx512 {

template <typename T>
using Array = std::array<T, 64 / sizeof(T)>;

template <typename T>
__m512i Expand(uint64_t mask, __m512i values) {
  const auto from = std::bit_cast<Array<T>>(values);
  Array<T> to = {};
  for (size_t lane = 0, next = 0; lane < to.size(); ++lane) {
    if (mask >> lane & 1) to[lane] = from[next++];
  }
  return std::bit_cast<__m512i>(to);
}

inline __m512i CompressBytes(uint64_t mask, __m512i bytes) {
  auto lanes = std::bit_cast<Array<uint8_t>>(bytes);
  for (size_t lane = 0, next = 0; lane < lanes.size(); ++lane) {
    if (mask >> lane & 1) lanes[next++] = lanes[lane];
  }
  return std::bit_cast<__m512i>(lanes);
}

template <int kLanes>
__m512i ShiftLanesUp(__m512i values) {
  return Expand<uint32_t>(0xFFFF << kLanes, values);
}

template <int kHalf>
__m512i WidenBytes(__m512i bytes) {
  Array<uint16_t> to;
  std::copy_n(std::bit_cast<Array<uint8_t>>(bytes).begin() + 32 * kHalf, 32, to.begin());
  return std::bit_cast<__m512i>(to);
}

inline __m512i LoadWidened(const uint16_t* values) {
  Array<uint32_t> to;
  std::copy_n(values, 16, to.begin());
  return std::bit_cast<__m512i>(to);
}

template <int kHalf>
__m512i WidenWords(__m512i words) {
  return LoadWidened(std::bit_cast<Array<uint16_t>>(words).data() + 16 * kHalf);
}

inline uint64_t Deposit(uint64_t bits, uint64_t mask) {
  uint64_t result = 0;
  for (; mask != 0; mask &= mask - 1, bits >>= 1) result |= (bits & 1) << std::countr_zero(mask);
  return result;
}

inline uint64_t Extract(uint64_t bits, uint64_t mask) {
  uint64_t result = 0;
  for (int next = 0; mask != 0; mask &= mask - 1) {
    result |= (bits >> std::countr_zero(mask) & 1) << next++;
  }
  return result;
}

}  // namespace postingd::emulated_avx512

#include "kernels/cpu/avx512/decoders.h"
#include "kernels/cpu/avx512/frequencies.h"

namespace postingd::testing {

extern const Isa kEmulatedAvx512Isa = {
    .name = "avx512_emulated",
    .supported = [] { return true; },
    .decoder = emulated_avx512::DecoderFor,
    .intersect = IntersectScalar,
    .decode_frequencies = emulated_avx512::DecodeFrequencies,
    .check_frequencies = [](Tile& tile) { return CheckFrequencyTile(tile); },
};

}  // namespace postingd::testing
