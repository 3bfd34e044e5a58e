#pragma once

#include <xxhash.h>

#include <functional>
#include <memory>
#include <string>
#include <string_view>

#include "common/input/spill_file.h"
#include "index/file/format.h"

namespace postingd {

// The content of a section that must wait for its turn in the file. All but a little of it waits on
// the disk. Not thread-safe.
class SpilledSection {
 public:
  // An empty `dir` means the system's temporary folder.
  SpilledSection(pdx::Tag tag, const std::string& dir);

  absl::Status Append(const void* data, size_t size);

  pdx::SectionEntry entry() const;

  // Hands over the content in parts. If it was appended four bytes at a time, no part splits those.
  absl::Status Replay(const std::function<absl::Status(std::string_view)>& take) const;

 private:
  pdx::Tag tag_;
  SpillFile file_;
  std::string buffer_;  // What follows the file's bytes.
  std::unique_ptr<XXH3_state_t, decltype(&XXH3_freeState)> checksum_;  // Of the file's.
};

}  // namespace postingd
