#pragma once

#include <memory>

#include "index/write/list_source.h"

namespace postingd {

struct GeneratorSettings {
  uint64_t documents = 1'000'000;
  uint32_t terms = 10'000;
  // The list of rank r holds density / r^exponent of the documents, and at least one.
  double density = 0.5;
  double exponent = 1;
  uint64_t seed = 1;
  bool frequencies = true;
};

// Lists named t0, t1, ..., each a uniform sample of the documents. Half the frequencies are 1, a
// quarter 2, and so on. The same settings give the same lists, and the same docIDs without
// frequencies.
std::unique_ptr<ListSource> Generate(const GeneratorSettings& settings);

}  // namespace postingd
