#pragma once

#include <string>
#include <string_view>

#include "server/import/import.h"

namespace postingd {

// Returns the format of the file at `path`, whose first bytes are `start`, or an error that says
// what the file is instead. The content decides. If the content is not recognised, the extension
// decides, so that the reader of a damaged file can say what is wrong.
absl::StatusOr<InputFormat> DetectFormat(std::string_view start, const std::string& path,
                                         const ImportOptions& options);

// Returns true if `path` has an extension of JSON or JSON Lines.
bool HasJsonName(const std::string& path);

// Returns the format that the extension of `path` implies: kCiff, kPisa, or else kDetect.
InputFormat FormatByName(const std::string& path);

}  // namespace postingd
