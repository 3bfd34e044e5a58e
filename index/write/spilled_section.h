#pragma once

#include <xxhash.h>

#include <functional>
#include <memory>
#include <string>
#include <string_view>

#include "common/input/spill_file.h"
#include "index/file/format.h"

namespace postingd {

// Holds the content of a section until the writer reaches that section's place in the file. All but
// a small buffer of the content is kept in a temporary file. Not thread-safe.
class SpilledSection {
 public:
  // An empty `dir` means the system's temporary folder.
  SpilledSection(pdx::Tag tag, const std::string& dir);

  absl::Status Append(const void* data, size_t size);

  // Returns the entry for the section table, with the size and checksum of the content so far.
  pdx::SectionEntry entry() const;

  // Passes the content to `take` in consecutive chunks. Every chunk but the last is 64 KiB long, so
  // no chunk splits a value in an array of four-byte values.
  absl::Status Replay(const std::function<absl::Status(std::string_view)>& take) const;

 private:
  pdx::Tag tag_;
  SpillFile file_;
  std::string buffer_;  // The content that follows the bytes in `file_`.
  std::unique_ptr<XXH3_state_t, decltype(&XXH3_freeState)> checksum_;  // Covers only `file_`.
};

}  // namespace postingd
