// Small text files that configure a program or a client: settings, tokens and certificates.
#pragma once

#include <string>

#include "absl/status/statusor.h"

namespace postingd {

inline constexpr size_t kMaxSettingsFileBytes = 1 << 20;

// A UTF-8 or UTF-16 file as UTF-8, with plain line ends and no byte-order mark. "-" is standard
// input. Here and below an error names the file.
absl::StatusOr<std::string> ReadText(const std::string& path,
                                     size_t max_bytes = kMaxSettingsFileBytes);

// A bearer token: the file's one word.
absl::StatusOr<std::string> ReadToken(const std::string& path);

// A certificate or key, which must be in PEM. No path gives no text.
absl::StatusOr<std::string> ReadPem(const std::string& path);

}  // namespace postingd
