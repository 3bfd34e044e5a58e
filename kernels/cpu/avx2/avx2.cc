#include <immintrin.h>

#include "kernels/cpu/vec128/vector.h"

POSTINGD_BEGIN_TARGET("avx2,bmi,bmi2,popcnt")
#include "kernels/cpu/avx2/primitives.h"
// The order matters: the kernels are written in the primitives.
#include "kernels/cpu/vec128/decoders.h"
POSTINGD_END_TARGET

namespace postingd {

extern const Isa kAvx2Isa = {
    .name = "avx2",
    .supported = []() -> bool {
      return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi") &&
             __builtin_cpu_supports("bmi2") && __builtin_cpu_supports("popcnt") &&
             __builtin_cpu_supports("lzcnt");
    },
    .decoder = vec128::DecoderFor,
    .intersect = vec128::Intersect,
};

}  // namespace postingd
