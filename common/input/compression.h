#pragma once

#include <array>
#include <string>
#include <string_view>

#include "common/input/input.h"

namespace postingd {

inline constexpr std::array kCompressionSuffixes = {".gz", ".zst", ".zstd", ".xz", ".bz2"};

// Returns the decompressed bytes of `file` if its content is gzip, zstd, xz or bzip2. Otherwise
// returns `file` itself.
absl::StatusOr<Input> Decompress(Input file);

// Returns `name` without its compression suffix. For example, "a.ciff.gz" becomes "a.ciff".
std::string WithoutCompressionSuffix(std::string_view name);

}  // namespace postingd
