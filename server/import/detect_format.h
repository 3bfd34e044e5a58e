#pragma once

#include <string>
#include <string_view>

#include "server/import/import.h"

namespace postingd {

// The format of the file at `path` that begins with `start`, or what the file is instead. Content
// decides. The extension speaks for a damaged file, so that its reader can say what is wrong.
absl::StatusOr<InputFormat> DetectFormat(std::string_view start, const std::string& path,
                                         const ImportOptions& options);

// Whether the extension is that of JSON or JSON Lines.
bool HasJsonName(const std::string& path);

// What the extension says: kCiff, kPisa, or else kDetect.
InputFormat FormatByName(const std::string& path);

}  // namespace postingd
