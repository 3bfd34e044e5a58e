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
  double parameter;
  unsigned threads = 1;
  uint32_t shards = 0;  // 0 means one whole index.
  ShardBy shard_by = ShardBy::kTerms;
  std::string spill_dir = {};  // Empty means the system's temporary folder.
  // Recorded for searches that name no scorer. Without one, an index that is encoded again keeps
  // its own.
  std::optional<Scorer> default_scorer = std::nullopt;
  // Told the docIDs read so far.
  std::function<void(uint64_t)> on_progress = [](uint64_t) {};
};

struct BuildReport {
  std::vector<std::string> paths;
  uint64_t lists = 0, doc_ids = 0, documents = 0;
  uint64_t tile_bytes = 0;  // Without directories.
  uint64_t file_bytes = 0;
  std::optional<uint64_t> frequency_bytes;  // With directories. Empty if they were not kept.
  bool has_names = false;
  std::vector<std::string> notes;
  // The lists that the codec could not hold, which are in the default codec, and the first's term.
  uint64_t diverted_lists = 0;
  std::string first_diverted_term;
};

// Encodes `source` into an index at `path`. The bytes do not depend on the number of threads. On
// failure, whatever was at `path` is untouched. A shard that is encoded again stays that shard.
absl::StatusOr<BuildReport> BuildIndex(ListSource& source, const std::string& path,
                                       const BuildSettings& settings);

}  // namespace postingd
