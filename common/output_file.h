#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "common/runtime/descriptor.h"

namespace postingd {

// A buffered output file that appears under its name only on Commit. If the program fails or is
// killed before then, any existing file of that name stays intact. Standard output ("-"), devices
// and pipes are written directly. Not thread-safe.
class OutputFile {
 public:
  static absl::StatusOr<std::unique_ptr<OutputFile>> Create(const std::string& path);

  OutputFile(const OutputFile&) = delete;
  ~OutputFile();

  // Returns whether the bytes go to a regular file, rather than directly to their reader.
  bool is_regular() const { return !target_.empty(); }

  absl::Status Write(const void* data, size_t size);
  absl::Status Write(std::string_view bytes) { return Write(bytes.data(), bytes.size()); }

  // Replaces `size` bytes that were already written at `offset`. Fails on a pipe.
  absl::Status Overwrite(uint64_t offset, const void* data, size_t size);

  // Flushes the buffer and syncs the file to disk. After Sync, Commit needs no more disk space for
  // the data.
  absl::Status Sync();

  // Syncs the file and gives it its name, atomically replacing any existing file of that name.
  absl::Status Commit();

  // Flushes the file and returns a descriptor from which it can be read. Call this instead of
  // Commit for a regular file that is only needed temporarily.
  absl::StatusOr<Descriptor> ReadBack();

 private:
  explicit OutputFile(std::string path) : path_(std::move(path)) {}

  absl::Status Open();
  absl::Status Flush();
  absl::Status WriteThrough(const char* data, size_t size);
  absl::Status Failure(std::string_view action) const;

  std::string path_;       // The path as the user gave it.
  std::string target_;     // The path with links resolved. Empty if the output is written directly.
  std::string temporary_;  // The file's temporary name. Empty while the file has no name.
  int descriptor_ = -1;
  std::vector<char> buffer_;
};

}  // namespace postingd
