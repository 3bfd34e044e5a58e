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

// Returns a reader of the PISA binary collection in `docs`, which was opened from `path` in `tree`.
// `chosen` is true if the file was chosen from a folder or an archive.
absl::StatusOr<std::unique_ptr<ListReader>> OpenPisa(Input docs, const FileTree& tree,
                                                     const std::string& path,
                                                     const ImportOptions& options,
                                                     FrequencyPolicy& policy, bool chosen);

}  // namespace postingd
