#pragma once

#include <map>
#include <span>
#include <string>

#include "absl/status/statusor.h"
#include "common/runtime/descriptor.h"
#include "common/runtime/pages.h"
#include "common/status.h"
#include "index/file/format.h"

namespace postingd {

// The kind of memory that holds the copy of an index file.
enum class MemoryKind : uint8_t {
  kPrivate,  // Memory that only this process can read.
  kSealed,   // Sealed memory that other processes can map, if the system allows it.
};

using Sections = std::map<pdx::Tag, std::span<const uint8_t>>;

// An immutable copy of a .pdx file, with its checksums verified and its sections located. Errors
// give the cause, and leave it to the caller to name the file.
struct IndexFile {
  // Copies the file at `path` into memory. Checks the header first, so that a file of the wrong
  // kind or size is refused before the rest is read.
  static absl::StatusOr<IndexFile> Read(const std::string& path, MemoryKind memory_kind);

  // Maps a copy that is in sealed memory. The copy may have been made by any process.
  static absl::StatusOr<IndexFile> Map(const Descriptor& memory);

  // Maps `file` without copying it. No other process may be able to reach the file.
  static absl::StatusOr<IndexFile> MapTemporary(const Descriptor& file);

  Pages bytes;
  pdx::Header header;
  Sections sections;  // The sections whose tags this release knows.
  // The sealed memory that `bytes` maps, or the reason why Read did not create any.
  absl::StatusOr<Descriptor> sealed_memory = absl::FailedPreconditionError("its copy is private");
};

// Returns the error for a damaged index file, with `cause` formatted into the message.
template <typename... Args>
absl::Status Damaged(fmt::format_string<Args...> cause, Args&&... args) {
  return InvalidArgument("it is damaged: {}", fmt::format(cause, std::forward<Args>(args)...));
}

// Returns whether `path` is a regular file that starts with the magic bytes of an index.
bool LooksLikeIndex(const std::string& path);

}  // namespace postingd
