#pragma once

#include <memory>

#include "common/output_file.h"
#include "index/write/index_builder.h"

namespace postingd {

// Index files that are complete on disk, but have not been committed under their names yet.
struct EncodedIndex {
  BuildReport report;
  std::vector<std::unique_ptr<OutputFile>> files;
};

// Encodes `source` in one pass, as one file or as shards by term.
absl::StatusOr<EncodedIndex> EncodeIndex(ListSource& source, const std::string& path,
                                         const BuildSettings& settings);

}  // namespace postingd
