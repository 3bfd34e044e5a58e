#include "kernels/cpu/neon/primitives.h"
// The order matters: the kernels are written in the primitives.
#include "kernels/cpu/vec128/decoders.h"

namespace postingd {

extern const Isa kNeonIsa = {
    .name = "neon",
    .supported = [] { return true; },  // Every 64-bit ARM processor has it.
    .decoder = vec128::DecoderFor,
    .intersect = vec128::Intersect,
    .decode_frequencies = vec128::DecodeFrequencies,
    .check_frequencies = vec128::MeasureFrequencies,
    .short_lists = vec128::DecodeShortLists,
    .checked_decoder = vec128::DecodeChecked,
};

}  // namespace postingd
