#pragma once

#include <cstdint>
#include <string_view>

#include "absl/status/statusor.h"

namespace postingd {

// Reads a weight, multiplies it by `scale` and rounds it, a half upwards. With a `scale` of 0 it
// must be a whole number, in any form that a docID may have. An error's message completes a
// sentence about `text`, as in "is negative".
absl::StatusOr<uint32_t> ParseFrequency(std::string_view text, double scale);

}  // namespace postingd
