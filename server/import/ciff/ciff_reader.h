#pragma once

#include <memory>
#include <string_view>

#include "common/input/input.h"
#include "server/import/frequency_policy.h"
#include "server/import/import.h"
#include "server/import/list_reader.h"

namespace postingd {

// CIFF has no magic number: this asks whether `start` begins like a header message.
bool LooksLikeCiff(std::string_view start);

// Reads the Common Index File Format. Its terms and names are in UTF-8, unless `options` name an
// encoding.
absl::StatusOr<std::unique_ptr<ListReader>> OpenCiff(Input input, const ImportOptions& options,
                                                     FrequencyPolicy& policy);

}  // namespace postingd
