#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "common/runtime/descriptor.h"

namespace postingd {

// A buffered file that takes its name only on Commit, so that a failure or a kill leaves whatever
// had that name whole. "-", devices and pipes are written directly. Not thread-safe.
class OutputFile {
 public:
  static absl::StatusOr<std::unique_ptr<OutputFile>> Create(const std::string& path);

  OutputFile(const OutputFile&) = delete;
  ~OutputFile();

  // Whether the bytes go to a regular file, rather than directly to their reader.
  bool is_regular() const { return !target_.empty(); }

  absl::Status Write(const void* data, size_t size);
  absl::Status Write(std::string_view bytes) { return Write(bytes.data(), bytes.size()); }

  // Replaces bytes already written. Fails on a pipe.
  absl::Status Overwrite(uint64_t offset, const void* data, size_t size);

  // Puts everything on the disk. After this, Commit needs no more space for the data.
  absl::Status Sync();

  absl::Status Commit();

  // In place of Commit, for a regular file that was only wanted for a while: a way to read it.
  absl::StatusOr<Descriptor> ReadBack();

 private:
  explicit OutputFile(std::string path) : path_(std::move(path)) {}

  absl::Status Open();
  absl::Status Flush();
  absl::Status WriteThrough(const char* data, size_t size);
  absl::Status Failure(std::string_view action) const;

  std::string path_;       // As the user gave it.
  std::string target_;     // With links followed. Empty when written directly.
  std::string temporary_;  // Empty while the file has no name.
  int descriptor_ = -1;
  std::vector<char> buffer_;
};

}  // namespace postingd
