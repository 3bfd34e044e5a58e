#pragma once

#include <memory>
#include <string>
#include <string_view>

#include "server/import/files/file_tree.h"
#include "server/import/frequency_policy.h"
#include "server/import/import.h"
#include "server/import/list_reader.h"

namespace postingd {

bool LooksLikePisa(std::string_view start);

// Reads a PISA binary collection from `docs`, which was opened from `path` in `tree`. It was
// `chosen` if the input is a folder or an archive.
absl::StatusOr<std::unique_ptr<ListReader>> OpenPisa(Input docs, const FileTree& tree,
                                                     const std::string& path,
                                                     const ImportOptions& options,
                                                     FrequencyPolicy& policy, bool chosen);

}  // namespace postingd
