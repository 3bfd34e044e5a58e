#pragma once

#include <memory>

#include "common/input/input.h"
#include "server/import/frequency_policy.h"
#include "server/import/import.h"
#include "server/import/list_reader.h"

namespace postingd {

// Returns a reader of text that has either one list or one posting in each row.
absl::StatusOr<std::unique_ptr<ListReader>> OpenText(Input input, const ImportOptions& options,
                                                     FrequencyPolicy& policy);

}  // namespace postingd
