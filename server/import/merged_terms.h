#pragma once

#include <memory>

#include "server/import/frequency_policy.h"
#include "server/import/import.h"

namespace postingd {

// Gives each term of `source`, whose terms may repeat, the union of its lists, at the place of the
// first. The frequencies of a shared docID add up. Reads all of `source` before it yields a list,
// and spills as `options` say. `policy` is that of `source`.
std::unique_ptr<ListSource> MergeTerms(std::unique_ptr<ListSource> source,
                                       const ImportOptions& options, FrequencyPolicy& policy);

}  // namespace postingd
