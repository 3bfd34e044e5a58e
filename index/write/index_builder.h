#pragma once

#include <functional>
#include <string>
#include <vector>

#include "common/shard.h"
#include "index/write/list_source.h"
#include "kernels/codec.h"
#include "kernels/query/rank/scorer.h"

namespace postingd {

struct BuildSettings {
  const Codec* codec;
  double parameter;  // The value of the codec's parameter.
  unsigned threads = 1;
  uint32_t shards = 0;  // 0 means one whole index.
  ShardBy shard_by = ShardBy::kTerms;
  std::string spill_dir = {};  // Empty means the system's temporary folder.
  // The scorer to record in the index, for searches that name no scorer. If it is not set, an index
  // that is encoded again keeps the scorer that it had.
  std::optional<Scorer> default_scorer = std::nullopt;
  // Called from time to time with the number of docIDs read so far.
  std::function<void(uint64_t)> on_progress = [](uint64_t) {};
};

// Describes what BuildIndex wrote.
struct BuildReport {
  std::vector<std::string> paths;
  uint64_t lists = 0, doc_ids = 0, documents = 0;
  uint64_t tile_bytes = 0;  // The size of the docIDs' tiles, without their directories.
  uint64_t file_bytes = 0;
  // The size of the frequencies, with their directories. Empty if frequencies were not kept.
  std::optional<uint64_t> frequency_bytes;
  bool has_names = false;
  std::vector<std::string> notes;
  // The number of lists that the chosen codec could not hold, and the term of the first such list.
  // These lists are stored in the default codec.
  uint64_t diverted_lists = 0;
  std::string first_diverted_term;
};

// Encodes `source` into an index at `path`. The output does not depend on the number of threads. On
// failure, any existing file at `path` is untouched. If `source` is a shard, the output is the same
// shard of the same build.
absl::StatusOr<BuildReport> BuildIndex(ListSource& source, const std::string& path,
                                       const BuildSettings& settings);

}  // namespace postingd
