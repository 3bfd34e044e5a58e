#pragma once

#include <cstdint>
#include <string_view>

#include "absl/status/statusor.h"

namespace postingd {

// Parses a weight, multiplies it by `scale`, and rounds the product, with halves rounded up. If
// `scale` is 0, the weight must be a whole number, in any form that ParseDocId accepts. An error's
// message completes a sentence about `text`, as in "is negative".
absl::StatusOr<uint32_t> ParseFrequency(std::string_view text, double scale);

}  // namespace postingd
