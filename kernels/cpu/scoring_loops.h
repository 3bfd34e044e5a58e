// The arithmetic of QueryKernels, for vectors of any width. The functions are always inlined, so
// that they are compiled for the instruction set of their caller. At every width, each lane does
// the same IEEE operations in the same order.
#pragma once

#include "kernels/cpu/query_kernels.h"
#include "kernels/cpu/target.h"

namespace postingd {

// Implements QueryKernels::score. `Doubles` and `Ints` are vectors of double and of int32_t with
// equal numbers of lanes.
template <typename Doubles, typename Ints>
POSTINGD_INLINE void ScoreInLanes(const TermScoreFormula& formula, const uint32_t* frequencies,
                                  const uint32_t* lengths, size_t count, double* term_scores) {
  const auto [weight, per_occurrence, base, per_length] = formula;
  constexpr double kRounder = 0x1p52;
  for (size_t i = 0; i < count; i += sizeof(Doubles) / sizeof(double)) {
    Ints raw_f, raw_length;
    __builtin_memcpy(&raw_f, frequencies + i, sizeof raw_f);
    __builtin_memcpy(&raw_length, lengths + i, sizeof raw_length);
    // Only signed numbers convert in one instruction.
    const Doubles f = __builtin_convertvector(raw_f ^ INT32_MIN, Doubles) + 0x1p31;
    const Doubles length = __builtin_convertvector(raw_length ^ INT32_MIN, Doubles) + 0x1p31;
    Doubles term_score = weight * (f / (per_occurrence * f + (base + per_length * length)));
    term_score = ((term_score > 1 ? term_score : 1) + kRounder) - kRounder;
    term_score = f == 0 ? 0 : term_score;
    __builtin_memcpy(term_scores + i, &term_score, sizeof term_score);
  }
}

// Implements QueryKernels::measure_norms. `Floats` and `Uints` are vectors of float and of uint32_t
// with equal numbers of lanes.
template <typename Floats, typename Uints>
POSTINGD_INLINE Norms MeasureNormsInLanes(RelativeLength relative, const uint32_t* frequencies,
                                          const uint32_t* lengths, size_t count,
                                          float* default_knot_norms) {
  constexpr uint32_t kLanes = sizeof(Floats) / sizeof(float);
  const auto base = static_cast<float>(relative.base);
  const auto per_length = static_cast<float>(relative.per_length);
  Uints place = {};
  for (uint32_t lane = 0; lane < kLanes; ++lane) place[lane] = lane;
  Floats min_norms[kNormKnots.size()];
  for (Floats& each : min_norms) each = Floats{} + kNoNorm;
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
      min_norms[knot] = norm < min_norms[knot] ? norm : min_norms[knot];
      if (knot == kDefaultKnot) __builtin_memcpy(default_knot_norms + i, &norm, sizeof norm);
    }
  }
  Norms norms;
  for (size_t knot = 0; knot < norms.size(); ++knot) {
    norms[knot] = min_norms[knot][0];
    for (uint32_t lane = 1; lane < kLanes; ++lane)
      norms[knot] = min_norms[knot][lane] < norms[knot] ? min_norms[knot][lane] : norms[knot];
  }
  return norms;
}

}  // namespace postingd
