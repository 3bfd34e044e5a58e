// The commands of postingd. Each Run function carries out one command, given its parsed flags.
#pragma once

#include <string>
#include <vector>

#include "absl/status/status.h"
#include "common/shard.h"
#include "index/write/generator.h"
#include "kernels/query/rank/scorer.h"
#include "server/cli/logging.h"
#include "server/import/import.h"
#include "server/routing/backend_settings.h"
#include "server/rpc/settings.h"

namespace postingd {

struct InputFlags {
  std::string path;
  ImportOptions options;
};

struct OutputFlags {
  std::string path;
  std::string codec;
  std::string parameter;  // NAME=VALUE, or empty.
  unsigned threads = 1;
  uint32_t shards = 0;
  ShardBy shard_by = ShardBy::kTerms;
  std::optional<Scorer> default_scorer = std::nullopt;
};

struct BenchFlags {
  std::vector<std::string> codecs, bands;  // Empty means all.
  std::vector<std::string> sweeps;         // Each has the form NAME=VALUE,VALUE...
  unsigned rounds = 5;
  bool json = false;
  std::string plot;
};

struct ServeFlags {
  std::vector<std::string> files;
  ServerSettings settings;
  BackendSettings backends;
  LogSettings log;
};

struct ReloadFlags {
  int process_id = 0;
  unsigned timeout_seconds = 600;
};

absl::Status RunBuild(InputFlags input, const OutputFlags& output);
absl::Status RunGenerate(const GeneratorSettings& generator, const OutputFlags& output);
absl::Status RunVerify(const std::string& path);
absl::Status RunBench(const InputFlags& input, const BenchFlags& flags);
absl::Status RunServe(const ServeFlags& flags);
absl::Status RunReload(const ReloadFlags& flags);

}  // namespace postingd
