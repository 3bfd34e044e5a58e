#pragma once

#include <vector>

#include "kernels/cpu/isa.h"

namespace postingd {
extern const Isa kAvx2Isa, kHalfWidthAvx2Isa;
}

namespace postingd::testing {

extern const Isa kEmulatedAvx512Isa;

// Those of this build, and those that only the tests can choose. Not all need be supported.
inline std::vector<const Isa*> TestedIsas() {
  std::vector<const Isa*> isas(AllIsas().begin(), AllIsas().end());
#ifdef __x86_64__
  static Isa other_width = isas[1] == &kAvx2Isa ? kHalfWidthAvx2Isa : kAvx2Isa;
  other_width.name = "avx2_at_its_other_width";
  isas.push_back(&other_width);
#endif
#ifdef POSTINGD_EMULATE_AVX512
  static Isa emulated = kEmulatedAvx512Isa;
  if (isas[1]->supported())
    emulated.checked_decoder = isas[1]->checked_decoder;  // As the real one does.
  isas.push_back(&emulated);
#endif
  return isas;
}

}  // namespace postingd::testing
