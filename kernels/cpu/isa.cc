#include "kernels/cpu/isa.h"

#include <array>

#include "kernels/codecs/frequency_checks.h"

namespace postingd {

extern const Isa kAvx2Isa, kHalfWidthAvx2Isa, kAvx512Isa, kNeonIsa;

namespace {

constexpr Isa kScalarIsa = {
    .name = "scalar",
    .supported = [] { return true; },
    .decoder = [](CodecId) -> TileDecoder { return nullptr; },
    .intersect = IntersectScalar,
    .decode_frequencies = DecodeFrequencyTile,
    .check_frequencies = [](Tile& tile) { return CheckFrequencyTile(tile); },
};

}  // namespace

size_t IntersectScalar(std::span<const DocId> a, std::span<const DocId> b, DocId* out) {
  size_t found = 0;
  for (size_t i = 0, j = 0; i < a.size() && j < b.size();) {
    const DocId x = a[i], y = b[j];
    if (x == y) out[found++] = x;
    i += x <= y;
    j += y <= x;
  }
  return found;
}

std::span<const Isa* const> AllIsas() {
  static const std::array kIsas = {
      &kScalarIsa,
#if defined(__x86_64__)
      __builtin_cpu_is("znver1") ? &kHalfWidthAvx2Isa : &kAvx2Isa,
      &kAvx512Isa,
#elif defined(__aarch64__)
      &kNeonIsa,
#endif
  };
  return kIsas;
}

}  // namespace postingd
