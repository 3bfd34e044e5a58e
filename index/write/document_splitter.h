#pragma once

#include "index/write/index_encoder.h"

namespace postingd {

// Encodes `source` as shards by document. The shards' ranges and statistics depend on the whole
// collection, so a source that is not an index is first encoded as one, in a temporary file beside
// the output.
absl::StatusOr<EncodedIndex> SplitByDocument(ListSource& source, const std::string& path,
                                             const BuildSettings& settings);

}  // namespace postingd
