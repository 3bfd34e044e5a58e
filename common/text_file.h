// Functions that read the small text files that configure a program or a client: settings, tokens
// and certificates. Every error names the file.
#pragma once

#include <string>

#include "absl/status/statusor.h"

namespace postingd {

inline constexpr size_t kMaxSettingsFileBytes = 1 << 20;

// Returns the content of a UTF-8 or UTF-16 file as UTF-8, with LF line ends and no byte-order mark.
// A `path` of "-" means standard input.
absl::StatusOr<std::string> ReadText(const std::string& path,
                                     size_t max_bytes = kMaxSettingsFileBytes);

// Returns the bearer token in the file at `path`, which must hold exactly one word.
absl::StatusOr<std::string> ReadToken(const std::string& path);

// Returns the text of a certificate or key file, which must be in PEM. Returns an empty string if
// `path` is empty.
absl::StatusOr<std::string> ReadPem(const std::string& path);

}  // namespace postingd
