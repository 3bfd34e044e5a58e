#pragma once

#include <xxhash.h>

#include <map>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include "common/output_file.h"
#include "index/file/format.h"
#include "index/write/spilled_section.h"
#include "kernels/stored_list.h"

namespace postingd {

struct EncodedList {
  std::string_view term;
  StoredList doc_ids;
  std::span<const uint8_t> frequencies = {};
  std::optional<pdx::StatedCounts> stated = std::nullopt;
};

// The sections about documents. With none, an index leaves its frequencies out too.
using SharedSections = std::span<const SpilledSection>;

// Writes a .pdx file front to back, holding only the terms and a few bytes a list. Nothing appears
// at the path until the caller commits the file. Not thread-safe.
class IndexWriter {
 public:
  static absl::StatusOr<std::unique_ptr<IndexWriter>> Create(const std::string& path,
                                                             const std::string& spill_dir);

  // `number` is the list's in the whole index. Numbers must increase.
  absl::Status Add(uint32_t number, const EncodedList& list);

  // A checksum of everything that Finish would write.
  uint64_t Digest(SharedSections shared) const;

  // Every docID must be below `documents`. `document_shard` is that section, or empty. Puts the
  // whole file on the disk, and returns its size.
  absl::StatusOr<uint64_t> Finish(uint64_t documents, std::optional<pdx::Shard> shard,
                                  std::span<const uint8_t> document_shard, SharedSections shared);

  // After Finish.
  std::unique_ptr<OutputFile> TakeFile() { return std::move(file_); }

 private:
  IndexWriter(std::unique_ptr<OutputFile> file, const std::string& spill_dir);

  std::vector<const SpilledSection*> OptionalSections(SharedSections shared) const;
  absl::Status WriteTiles(const uint8_t* data, size_t size);

  std::unique_ptr<OutputFile> file_;
  std::unique_ptr<XXH3_state_t, decltype(&XXH3_freeState)> tiles_checksum_;
  uint64_t tiles_size_ = 0;
  Bytes lists_, terms_, number_gaps_;
  SpilledSection frequencies_, stated_;
  uint32_t next_number_ = 0;
  std::map<CodecId, uint8_t> tile_shifts_;
  pdx::Info info_ = {};
};

}  // namespace postingd
