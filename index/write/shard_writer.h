#pragma once

#include <memory>
#include <string>
#include <vector>

#include "index/file/index.h"
#include "index/write/index_writer.h"

namespace postingd {

// Writes an index as one file, or split by term into several. Not thread-safe.
class ShardWriter {
 public:
  // With no shards the one file is `path`. Shards of NAME.pdx are NAME.0-of-2.pdx and so on.
  static std::vector<std::string> Paths(const std::string& path, uint32_t shards);

  // `original`, if not null, is a shard by term whose lists are about to be added, and whose
  // place the new file takes.
  static absl::StatusOr<ShardWriter> Create(const std::string& path, uint32_t shards,
                                            const Index* original, const std::string& spill_dir);

  const std::vector<std::string>& paths() const { return paths_; }

  absl::Status Add(const EncodedList& list);

  // As IndexWriter's. Returns the size of all the files.
  absl::StatusOr<uint64_t> Finish(uint64_t documents, std::span<const uint8_t> document_shard,
                                  SharedSections shared);
  std::vector<std::unique_ptr<OutputFile>> TakeFiles();

 private:
  uint32_t shards_ = 0;
  const Index* original_ = nullptr;
  uint32_t lists_ = 0;
  std::vector<std::string> paths_;
  std::vector<std::unique_ptr<IndexWriter>> writers_;
};

}  // namespace postingd
