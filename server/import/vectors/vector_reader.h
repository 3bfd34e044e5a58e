#pragma once

#include <memory>
#include <string>
#include <vector>

#include "server/import/files/file_tree.h"
#include "server/import/frequency_policy.h"
#include "server/import/import.h"
#include "server/import/list_reader.h"

namespace postingd {

// These functions return a reader that inverts JSON vectors into lists. They read all the vectors
// before they return. Lists come in the order in which their terms first appear.
absl::StatusOr<std::unique_ptr<ListReader>> OpenVectors(Input file, const ImportOptions& options,
                                                        FrequencyPolicy& policy);
absl::StatusOr<std::unique_ptr<ListReader>> OpenVectors(const FileTree& tree,
                                                        const std::vector<std::string>& paths,
                                                        const ImportOptions& options,
                                                        FrequencyPolicy& policy);

}  // namespace postingd
