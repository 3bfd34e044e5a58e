// Readers of packed arrays, and the prefix sum. Needs primitives.h or its emulation first.
#pragma once

#include <array>

#include "kernels/codecs/bit_packing.h"
#include "kernels/cpu/table.h"
#include "kernels/cpu/target.h"

namespace postingd::POSTINGD_AVX512 {

template <typename T>
struct alignas(64) Lanes : std::array<T, 64 / sizeof(T)> {};

template <typename T, typename Make>
constexpr Lanes<T> MakeLanes(Make make) {
  return {MakeTable<64 / sizeof(T)>([&](uint32_t lane) -> T { return make(lane); })};
}

POSTINGD_INLINE __m512i LoadVector(const void* from) { return _mm512_loadu_si512(from); }

// Reads sixteen values at a time into 32-bit lanes, with a byte permutation and then a shift of
// each lane.
class WideReader {
 public:
  using Lane = uint32_t;
  static constexpr uint32_t kLanes = 16;
  static constexpr uint32_t kMaxWidth = 25;

  POSTINGD_INLINE WideReader(const uint8_t* in, uint32_t width)
      : in_(in),
        step_(2 * width),
        bytes_(LoadVector(&kBytes[width])),
        shifts_(LoadVector(&kShifts[width])),
        mask_(_mm512_set1_epi32(LowMask(width))) {}

  POSTINGD_INLINE __m512i Next() {
    const __m512i lanes = _mm512_permutexvar_epi8(bytes_, LoadVector(in_));
    in_ += step_;
    return _mm512_and_si512(_mm512_srlv_epi32(lanes, shifts_), mask_);
  }

 private:
  static constexpr auto kBytes = MakeTable<kMaxWidth + 1>([](uint32_t width) {
    return MakeLanes<uint8_t>([=](uint32_t byte) { return byte / 4 * width / 8 + byte % 4; });
  });
  static constexpr auto kShifts = MakeTable<kMaxWidth + 1>([](uint32_t width) {
    return MakeLanes<uint32_t>([=](uint32_t lane) { return lane * width % 8; });
  });

  const uint8_t* in_;
  size_t step_;
  __m512i bytes_, shifts_, mask_;
};

// Reads thirty-two values at a time into 16-bit lanes. A byte permutation brings four values into
// each quadword, and a multishift picks them out by bit offset.
class NarrowReader {
 public:
  using Lane = uint16_t;
  static constexpr uint32_t kLanes = 32;
  static constexpr uint32_t kMaxWidth = 14;

  POSTINGD_INLINE NarrowReader(const uint8_t* in, uint32_t width)
      : in_(in),
        step_(4 * width),
        bytes_(LoadVector(&kBytes[width])),
        bits_(LoadVector(&kBits[width])),
        mask_(_mm512_set1_epi16(LowMask(width))) {}

  POSTINGD_INLINE __m512i Next() {
    const __m512i fours = _mm512_permutexvar_epi8(bytes_, LoadVector(in_));
    in_ += step_;
    return _mm512_and_si512(_mm512_multishift_epi64_epi8(bits_, fours), mask_);
  }

 private:
  static constexpr auto kBytes = MakeTable<kMaxWidth + 1>([](uint32_t width) {
    return MakeLanes<uint8_t>([=](uint32_t byte) { return byte / 8 * width / 2 + byte % 8; });
  });
  static constexpr auto kBits = MakeTable<kMaxWidth + 1>([](uint32_t width) {
    return MakeLanes<uint8_t>([=](uint32_t byte) {
      return byte / 8 * 4 * width % 8 + byte % 8 / 2 * width + byte % 2 * 8;
    });
  });

  const uint8_t* in_;
  size_t step_;
  __m512i bytes_, bits_, mask_;
};

// A sink that turns gaps in lanes of type T into docIDs and writes them. Each gap is one less than
// the difference of two docIDs.
template <typename T>
class PrefixSum {
 public:
  POSTINGD_INLINE PrefixSum(DocId base, DocId* out)
      : last_(_mm512_set1_epi32(base - 1)), out_(out) {}

  POSTINGD_INLINE void Put(__m512i gaps) {
    if constexpr (sizeof(T) == 4) {
      Write(Accumulate(_mm512_add_epi32(gaps, _mm512_set1_epi32(1))));
    } else {
      // One prefix sum over the sums of pairs serves all thirty-two gaps.
      const __m512i ones = _mm512_set1_epi16(1);
      const __m512i steps = _mm512_add_epi16(gaps, ones);
      const __m512i odd = Accumulate(_mm512_madd_epi16(steps, ones));
      const __m512i even = _mm512_sub_epi32(odd, _mm512_srli_epi32(steps, 16));
      Write(_mm512_permutex2var_epi32(even, LoadVector(&kInterleave[0]), odd));
      Write(_mm512_permutex2var_epi32(even, LoadVector(&kInterleave[1]), odd));
    }
  }

 private:
  static constexpr auto kInterleave = MakeTable<2>([](uint32_t half) {
    return MakeLanes<uint32_t>([=](uint32_t lane) { return half * 8 + lane / 2 + lane % 2 * 16; });
  });

  // Returns the next sixteen docIDs. Only one addition is on the dependency chain from one vector
  // to the next.
  POSTINGD_INLINE __m512i Accumulate(__m512i steps) {
    steps = _mm512_add_epi32(steps, ShiftLanesUp<1>(steps));
    steps = _mm512_add_epi32(steps, ShiftLanesUp<2>(steps));
    steps = _mm512_add_epi32(steps, ShiftLanesUp<4>(steps));
    steps = _mm512_add_epi32(steps, ShiftLanesUp<8>(steps));
    const __m512i doc_ids = _mm512_add_epi32(steps, last_);
    last_ = _mm512_add_epi32(last_, _mm512_permutexvar_epi32(_mm512_set1_epi32(15), steps));
    return doc_ids;
  }

  POSTINGD_INLINE void Write(__m512i doc_ids) {
    _mm512_storeu_si512(out_, doc_ids);
    out_ += 16;
  }

  __m512i last_;
  DocId* out_;
};

}  // namespace postingd::POSTINGD_AVX512
