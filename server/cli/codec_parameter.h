#pragma once

#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "kernels/codec.h"

namespace postingd {

// The values in "NAME=VALUE,VALUE...", which must name `codec`'s parameter and be in its range.
absl::StatusOr<std::vector<double>> ParseParameter(const Codec& codec, const std::string& text);

}  // namespace postingd
