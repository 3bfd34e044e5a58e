// QueryKernels' arithmetic, for any width of vector. Always inlined, so that it takes on the
// instruction set of its caller. Each lane does the same IEEE operations in the same order.
#pragma once

#include "kernels/cpu/query_kernels.h"
#include "kernels/cpu/target.h"

namespace postingd {

// `Doubles` and `Ints` are vectors with as many lanes, of double and of int32_t.
template <typename Doubles, typename Ints>
POSTINGD_INLINE void ScoreInLanes(const PartFormula& formula, const uint32_t* frequencies,
                                  const uint32_t* lengths, size_t count, double* parts) {
  const auto [weight, per_occurrence, base, per_length] = formula;
  constexpr double kRounder = 0x1p52;
  for (size_t i = 0; i < count; i += sizeof(Doubles) / sizeof(double)) {
    Ints raw_f, raw_length;
    __builtin_memcpy(&raw_f, frequencies + i, sizeof raw_f);
    __builtin_memcpy(&raw_length, lengths + i, sizeof raw_length);
    // Only signed numbers convert in one instruction.
    const Doubles f = __builtin_convertvector(raw_f ^ INT32_MIN, Doubles) + 0x1p31;
    const Doubles length = __builtin_convertvector(raw_length ^ INT32_MIN, Doubles) + 0x1p31;
    Doubles part = weight * (f / (per_occurrence * f + (base + per_length * length)));
    part = ((part > 1 ? part : 1) + kRounder) - kRounder;
    part = f == 0 ? 0 : part;
    __builtin_memcpy(parts + i, &part, sizeof part);
  }
}

// `Floats` and `Uints` are vectors with as many lanes, of float and of uint32_t.
template <typename Floats, typename Uints>
POSTINGD_INLINE Norms MeasureNormsInLanes(RelativeLength relative, const uint32_t* frequencies,
                                          const uint32_t* lengths, size_t count, float* usual) {
  constexpr uint32_t kLanes = sizeof(Floats) / sizeof(float);
  const auto base = static_cast<float>(relative.base);
  const auto per_length = static_cast<float>(relative.per_length);
  Uints place = {};
  for (uint32_t lane = 0; lane < kLanes; ++lane) place[lane] = lane;
  Floats least[kNormKnots.size()];
  for (Floats& each : least) each = Floats{} + kNoNorm;
  for (size_t i = 0; i < count; i += kLanes, place += kLanes) {
    Uints f, length;
    __builtin_memcpy(&f, frequencies + i, sizeof f);
    __builtin_memcpy(&length, lengths + i, sizeof length);
    const auto counts = (f != 0) & (place < static_cast<uint32_t>(count));
    const Floats inverse = counts ? 1 / __builtin_convertvector(f, Floats) : kNoNorm;
    const Floats ratio = counts ? base + per_length * __builtin_convertvector(length, Floats) : 1;
#pragma GCC unroll 4
    for (size_t knot = 0; knot < kNormKnots.size(); ++knot) {
      const float b = kNormKnots[knot];
      const Floats norm = (1 - b + b * ratio) * inverse;
      least[knot] = norm < least[knot] ? norm : least[knot];
      if (knot == kUsualKnot) __builtin_memcpy(usual + i, &norm, sizeof norm);
    }
  }
  Norms norms;
  for (size_t knot = 0; knot < norms.size(); ++knot) {
    norms[knot] = least[knot][0];
    for (uint32_t lane = 1; lane < kLanes; ++lane)
      norms[knot] = least[knot][lane] < norms[knot] ? least[knot][lane] : norms[knot];
  }
  return norms;
}

}  // namespace postingd
