#include <immintrin.h>

#include "kernels/cpu/frequency_decoder.h"
#include "kernels/cpu/isa.h"
#include "kernels/cpu/patched_layout.h"
#include "kernels/cpu/table.h"

// GCC 12 takes the "undefined" vectors inside its own intrinsics for uninitialised ones.
#if !defined(__clang__)
#pragma GCC diagnostic ignored "-Wmaybe-uninitialized"
#pragma GCC diagnostic ignored "-Wuninitialized"
#endif

#define POSTINGD_AVX512 avx512
POSTINGD_BEGIN_TARGET("avx2,bmi,bmi2,popcnt,avx512f,avx512bw,avx512vl,avx512vbmi,avx512vbmi2")
#include "kernels/cpu/avx512/primitives.h"
// The order matters: the kernels are written in the primitives.
#include "kernels/cpu/avx512/decoders.h"
#include "kernels/cpu/avx512/frequencies.h"
POSTINGD_END_TARGET

namespace postingd {

extern const Isa kAvx2Isa;
extern const QueryKernels kAvx2QueryKernels;

// Ice Lake, Zen 4 and later. Whatever has no AVX-512 kernel uses the AVX2 one.
extern const Isa kAvx512Isa = {
    .name = "avx512",
    .supported =
        [] {
          return kAvx2Isa.supported() && __builtin_cpu_supports("avx512f") &&
                 __builtin_cpu_supports("avx512bw") && __builtin_cpu_supports("avx512vl") &&
                 __builtin_cpu_supports("avx512vbmi") && __builtin_cpu_supports("avx512vbmi2");
        },
    .decoder =
        [](CodecId codec) {
          const TileDecoder own = avx512::DecoderFor(codec);
          return own != nullptr ? own : kAvx2Isa.decoder(codec);
        },
    .intersect = [](std::span<const DocId> a, std::span<const DocId> b,
                    DocId* out) { return kAvx2Isa.intersect(a, b, out); },
    .decode_frequencies = avx512::DecodeFrequencies,
    .check_frequencies = [](Tile& tile) { return kAvx2Isa.check_frequencies(tile); },
    .short_lists = [](std::span<const DecodeJob> jobs,
                      std::span<DocId> out) { return kAvx2Isa.short_lists(jobs, out); },
    .checked_decoder =
        [](CodecId codec, TileDecoder decode, const Tile& tile, DocId* out) {
          return kAvx2Isa.checked_decoder(codec, decode, tile, out);
        },
    .query = &kAvx2QueryKernels,
};

}  // namespace postingd
