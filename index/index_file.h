#pragma once

#include <map>
#include <span>
#include <string>

#include "absl/status/statusor.h"
#include "common/descriptor.h"
#include "common/pages.h"
#include "index/format.h"

namespace postingd {

// Where the copy of a file is kept.
enum class Residence : uint8_t {
  kPrivate,
  kSealed,  // In memory that other processes can map, if the system allows it.
};

// A copy of a .pdx file that nothing can change and whose checksums hold, cut into its sections. An
// error gives the cause, and leaves naming the file to the caller.
struct IndexFile {
  // Refuses a file of another kind or size before reading the rest of it.
  static absl::StatusOr<IndexFile> Read(const std::string& path, Residence residence);

  // From sealed memory, whoever filled it.
  static absl::StatusOr<IndexFile> Map(const Descriptor& memory);

  Pages bytes;
  pdx::Header header;
  std::map<pdx::Tag, std::span<const uint8_t>> sections;  // All that this release knows.
  // What `bytes` maps, or why Read made none.
  absl::StatusOr<Descriptor> sealed_memory = absl::FailedPreconditionError("its copy is private");
};

// Whether `path` is a regular file that starts as an index does.
bool LooksLikeIndex(const std::string& path);

}  // namespace postingd
