#include "kernels/cpu/query_kernels.h"

#include <bit>

#include "kernels/bytes.h"
#include "kernels/cpu/keep_matching.h"
#include "kernels/cpu/scoring_loops.h"

namespace postingd {
namespace {

using F64x2 = double __attribute__((vector_size(16)));
using I32x2 = int32_t __attribute__((vector_size(8)));
using F32x4 = float __attribute__((vector_size(16)));
using Unsigned32x4 = uint32_t __attribute__((vector_size(16)));

size_t FindAbovePortably(std::span<const double> values, double threshold, uint16_t* places) {
  size_t found = 0;
  for (size_t i = 0; i < values.size(); ++i) {
    places[found] = i;
    found += values[i] > threshold ? 1 : 0;
  }
  return found;
}

void MarkBitsPortably(std::span<const uint8_t> bits, uint8_t mark, uint8_t* marks) {
  constexpr uint64_t kLowBits = 0x0101010101010101;
  for (const uint8_t byte : bits) {
    // Each byte keeps a bit of its own, which the sum carries to its top.
    const uint64_t ones =
        ((byte * kLowBits & 0x8040201008040201) + 0x7F * kLowBits) >> 7 & kLowBits;
    Store(marks, (Load<uint64_t>(marks) & ~(ones * 0xFF)) | ones * mark);
    marks += 8;
  }
}

void PutOnes(uint64_t bits, DocId first, DocId*& out) {
  for (; bits != 0; bits &= bits - 1) *out++ = first + std::countr_zero(bits);
}

size_t TakeMarksPortably(std::span<uint8_t> marks, DocId first, DocId* out) {
  DocId* next = out;
  for (size_t i = 0; i < marks.size(); i += 64) {
    uint64_t bits = 0;
    for (size_t byte = 0; byte < 64; byte += 8) {
      // Each byte keeps a bit of its own, and the product adds them all up in the top byte.
      bits |= (Load<uint64_t>(&marks[i + byte]) & 0x8040201008040201) * 0x0101010101010101 >>
              56 << byte;
      Store(&marks[i + byte], uint64_t{0});
    }
    PutOnes(bits, first + i, next);
  }
  return next - out;
}

size_t FindSharedPortably(std::span<const uint8_t> a, const uint8_t* b, DocId first, DocId* out) {
  DocId* next = out;
  for (size_t i = 0; i < a.size(); i += 8)
    PutOnes(Load<uint64_t>(&a[i]) & Load<uint64_t>(b + i), first + 8 * i, next);
  return next - out;
}

}  // namespace

const QueryKernels kPortableQueryKernels = {
    .score = ScoreInLanes<F64x2, I32x2>,
    .measure_norms = MeasureNormsInLanes<F32x4, Unsigned32x4>,
    .find_above = FindAbovePortably,
    .mark_bits = MarkBitsPortably,
    .take_marks = TakeMarksPortably,
    .keep_matching = KeepMatchingInline,
    .intersect_bitmaps = FindSharedPortably,
};

}  // namespace postingd
