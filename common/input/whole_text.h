#pragma once

#include <string>
#include <vector>

#include "absl/status/statusor.h"

namespace postingd {

inline constexpr size_t kMaxWholeTextBytes = size_t{1} << 30;

// Returns the whole of a text file as valid UTF-8, with its line ends as they are. The file may be
// compressed, or be the only file of a tar or zip archive. "-" is standard input. `encoding` and
// `notes` are as for DecodeText. An error names the file.
absl::StatusOr<std::string> ReadWholeText(const std::string& path, const std::string& encoding,
                                          std::vector<std::string>& notes);

}  // namespace postingd
