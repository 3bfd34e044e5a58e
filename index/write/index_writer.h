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

// One list in its stored form, ready to be written.
struct EncodedList {
  std::string_view term;
  StoredList doc_ids;
  std::span<const uint8_t> frequencies = {};
  std::optional<pdx::StatedCounts> stated = std::nullopt;
};

// The sections that describe the documents, which every shard by term has a copy of. If there are
// none, the index is written without its frequencies too.
using SharedSections = std::span<const SpilledSection>;

// Writes a .pdx file from front to back, holding in memory only the terms and a few bytes per list.
// Nothing appears at the path until the caller commits the file. Not thread-safe.
class IndexWriter {
 public:
  static absl::StatusOr<std::unique_ptr<IndexWriter>> Create(const std::string& path,
                                                             const std::string& spill_dir);

  // Appends `list`. `number` is the list's number in the whole index, and must increase from call
  // to call.
  absl::Status Add(uint32_t number, const EncodedList& list);

  // Returns a checksum of the lists added so far and of the sections in `shared`.
  uint64_t Digest(SharedSections shared) const;

  // Writes the remaining sections, syncs the file to disk, and returns the file's size. Every docID
  // must be below `documents`. `document_shard` is the content of section DSHD, or is empty.
  absl::StatusOr<uint64_t> Finish(uint64_t documents, std::optional<pdx::Shard> shard,
                                  std::span<const uint8_t> document_shard, SharedSections shared);

  // Hands over the file, for the caller to commit. Call this only after Finish.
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
