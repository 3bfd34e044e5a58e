#pragma once

#include <memory>

#include "common/input/input.h"
#include "server/import/frequency_policy.h"
#include "server/import/import.h"
#include "server/import/list_reader.h"

namespace postingd {

// Reads text with one list a line or one posting a row.
absl::StatusOr<std::unique_ptr<ListReader>> OpenText(Input input, const ImportOptions& options,
                                                     FrequencyPolicy& policy);

}  // namespace postingd
