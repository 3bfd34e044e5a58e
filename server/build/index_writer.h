#pragma once

#include <xxhash.h>

#include <map>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include "common/output_file.h"
#include "index/format.h"
#include "kernels/stored_list.h"

namespace postingd {

// Writes a .pdx file front to back, holding only the terms and a few bytes a list. Nothing appears
// at the path until Commit succeeds. Not thread-safe.
class IndexWriter {
 public:
  static absl::StatusOr<std::unique_ptr<IndexWriter>> Create(const std::string& path);

  // `number` is the list's in the whole index. Numbers must increase.
  absl::Status Add(uint32_t number, std::string_view term, const StoredList& list);

  // A checksum of everything added.
  uint64_t Digest() const;

  // Every docID must be below `documents`. Puts the whole file on the disk, and returns its size.
  absl::StatusOr<uint64_t> Finish(uint64_t documents, std::optional<pdx::Shard> shard);

  absl::Status Commit() { return file_->Commit(); }

 private:
  explicit IndexWriter(std::unique_ptr<OutputFile> file);

  absl::Status WriteTiles(const uint8_t* data, size_t size);

  std::unique_ptr<OutputFile> file_;
  std::unique_ptr<XXH3_state_t, decltype(&XXH3_freeState)> tiles_checksum_;
  uint64_t tiles_size_ = 0;
  Bytes lists_, terms_, number_gaps_;
  uint32_t next_number_ = 0;
  std::map<CodecId, uint8_t> tile_shifts_;
  pdx::Info info_ = {};
};

}  // namespace postingd
