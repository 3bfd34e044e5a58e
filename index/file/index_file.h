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

// Where the copy of a file is kept.
enum class MemoryKind : uint8_t {
  kPrivate,
  kSealed,  // In memory that other processes can map, if the system allows it.
};

using Sections = std::map<pdx::Tag, std::span<const uint8_t>>;

// A copy of a .pdx file that nothing can change and whose checksums hold, cut into its sections. An
// error gives the cause, and leaves naming the file to the caller.
struct IndexFile {
  // Refuses a file of another kind or size before reading the rest of it.
  static absl::StatusOr<IndexFile> Read(const std::string& path, MemoryKind memory_kind);

  // From sealed memory, whoever filled it.
  static absl::StatusOr<IndexFile> Map(const Descriptor& memory);

  // From a file that no other process can reach, and so needs no copy.
  static absl::StatusOr<IndexFile> MapTemporary(const Descriptor& file);

  Pages bytes;
  pdx::Header header;
  Sections sections;  // All that this release knows.
  // What `bytes` maps, or why Read made none.
  absl::StatusOr<Descriptor> sealed_memory = absl::FailedPreconditionError("its copy is private");
};

template <typename... Args>
absl::Status Damaged(fmt::format_string<Args...> cause, Args&&... args) {
  return InvalidArgument("it is damaged: {}", fmt::format(cause, std::forward<Args>(args)...));
}

// Whether `path` is a regular file that starts as an index does.
bool LooksLikeIndex(const std::string& path);

}  // namespace postingd
