#pragma once

#include "index/write/index_encoder.h"

namespace postingd {

// Encodes `source` as shards by document. Their ranges and statistics depend on all of it, so a
// source that is not an index first becomes one, in a temporary file beside the output.
absl::StatusOr<EncodedIndex> SplitByDocument(ListSource& source, const std::string& path,
                                             const BuildSettings& settings);

}  // namespace postingd
