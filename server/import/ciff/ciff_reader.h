#pragma once

#include <memory>
#include <string_view>

#include "common/input/input.h"
#include "server/import/frequency_policy.h"
#include "server/import/import.h"
#include "server/import/list_reader.h"

namespace postingd {

// Returns true if `start` begins like a CIFF header message. CIFF has no magic number to check.
bool LooksLikeCiff(std::string_view start);

// Returns a reader of the Common Index File Format. The file's terms and names are read as UTF-8,
// unless `options` name an encoding.
absl::StatusOr<std::unique_ptr<ListReader>> OpenCiff(Input input, const ImportOptions& options,
                                                     FrequencyPolicy& policy);

}  // namespace postingd
