#pragma once

#include <memory>

#include "index/write/list_source.h"

namespace postingd {

// The shape of a synthetic collection.
struct GeneratorSettings {
  uint64_t documents = 1'000'000;
  uint32_t terms = 10'000;
  // The list of rank r holds the fraction density / r^exponent of the documents, and at least one
  // document. Ranks count from 1.
  double density = 0.5;
  double exponent = 1;
  uint64_t seed = 1;
  bool frequencies = true;
};

// Returns a source of synthetic lists named t0, t1 and so on. Each list is a uniform sample of the
// documents. Half of the frequencies are 1, a quarter are 2, and so on. Equal settings give equal
// lists, and turning `frequencies` off does not change the docIDs.
std::unique_ptr<ListSource> Generate(const GeneratorSettings& settings);

}  // namespace postingd
