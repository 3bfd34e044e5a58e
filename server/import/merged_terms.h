#pragma once

#include <memory>

#include "server/import/frequency_policy.h"
#include "server/import/import.h"

namespace postingd {

// Returns a source with one list for each distinct term of `source`, in order of first appearance.
// Each list is the union of the term's lists, and the frequencies of a shared docID are added up.
// The result reads all of `source` before it yields a list, and spills as `options` say. `policy`
// must be the policy of `source`.
std::unique_ptr<ListSource> MergeTerms(std::unique_ptr<ListSource> source,
                                       const ImportOptions& options, FrequencyPolicy& policy);

}  // namespace postingd
