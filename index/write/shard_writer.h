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
  // Returns the paths of the files to write. If `shards` is 0, the only path is `path`. Otherwise
  // the shards of NAME.pdx are named NAME.0-of-2.pdx and so on.
  static std::vector<std::string> Paths(const std::string& path, uint32_t shards);

  // Creates the files that Paths names. If `original` is not null, it is a shard by term that is
  // being encoded again: the caller adds its lists, and the new file keeps its build, shard number
  // and list numbers.
  static absl::StatusOr<ShardWriter> Create(const std::string& path, uint32_t shards,
                                            const Index* original, const std::string& spill_dir);

  const std::vector<std::string>& paths() const { return paths_; }

  absl::Status Add(const EncodedList& list);

  // Calls IndexWriter::Finish for every file, and returns the total size of the files.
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
