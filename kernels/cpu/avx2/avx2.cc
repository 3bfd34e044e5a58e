#include <immintrin.h>

#include "kernels/cpu/keep_matching.h"
#include "kernels/cpu/scoring_loops.h"
#include "kernels/cpu/vec128/vector.h"

POSTINGD_BEGIN_TARGET("avx2,bmi,bmi2,popcnt")
#include "kernels/cpu/avx2/primitives.h"
// The order matters: the kernels are written in the primitives.
#include "kernels/cpu/avx2/decoders.h"
#include "kernels/cpu/avx2/query.h"
POSTINGD_END_TARGET

namespace postingd {

namespace {

bool HasAvx2() {
  return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi") &&
         __builtin_cpu_supports("bmi2") && __builtin_cpu_supports("popcnt") &&
         __builtin_cpu_supports("lzcnt");
}

}  // namespace

extern const QueryKernels kAvx2QueryKernels = {
    .score = avx2::Score,
    .measure_norms = avx2::MeasureNorms,
    .find_above = avx2::FindAbove,
    .mark_bits = avx2::MarkBits,
    .take_marks = avx2::TakeMarks,
    .keep_matching = avx2::KeepMatching,
    .intersect_bitmaps = avx2::IntersectBitmaps,
};

extern const Isa kAvx2Isa = {
    .name = "avx2",
    .supported = HasAvx2,
    .decoder = avx2::DecoderFor,
    .intersect = vec128::Intersect,
    .decode_frequencies = avx2::DecodeFrequencies,
    .check_frequencies = vec128::MeasureFrequencies,
    .short_lists = avx2::DecodeShortLists,
    .full_tiles = avx2::DecodeFullAutoTiles,
    .checked_decoder = vec128::DecodeChecked,
    .query = &kAvx2QueryKernels,
};

// For the first Zen processors, which run a 256-bit instruction as two.
extern const Isa kHalfWidthAvx2Isa = {
    .name = "avx2",
    .supported = HasAvx2,
    .decoder = vec128::DecoderFor,
    .intersect = vec128::Intersect,
    .decode_frequencies = vec128::DecodeFrequencies,
    .check_frequencies = vec128::MeasureFrequencies,
    .short_lists = vec128::DecodeShortLists,
    .checked_decoder = vec128::DecodeChecked,
    .query = &kAvx2QueryKernels,
};

}  // namespace postingd
