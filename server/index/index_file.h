#pragma once

#include <map>
#include <span>
#include <string>

#include "absl/status/statusor.h"
#include "common/pages.h"
#include "server/index/format.h"

namespace postingd {

// A private copy of a .pdx file whose checksums hold, cut into its sections.
struct IndexFile {
  // Refuses a file of another kind or size before reading the rest of it. The error gives the
  // cause, and leaves naming the file to the caller.
  static absl::StatusOr<IndexFile> Read(const std::string& path);

  Pages bytes;
  pdx::Header header;
  std::map<pdx::Tag, std::span<const uint8_t>> sections;  // All that this release knows.
};

// Whether `path` is a regular file that starts as an index does.
bool LooksLikeIndex(const std::string& path);

}  // namespace postingd
