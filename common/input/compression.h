#pragma once

#include <array>
#include <string>
#include <string_view>

#include "common/input/input.h"

namespace postingd {

inline constexpr std::array kCompressionSuffixes = {".gz", ".zst", ".zstd", ".xz", ".bz2"};

// Unpacks `file` if its content is gzip, zstd, xz or bzip2.
absl::StatusOr<Input> Decompress(Input file);

// "a.ciff.gz" as "a.ciff".
std::string WithoutCompressionSuffix(std::string_view name);

}  // namespace postingd
