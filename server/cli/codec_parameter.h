#pragma once

#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "kernels/codec.h"

namespace postingd {

// Returns the values in `text`, which has the form "NAME=VALUE,VALUE...". Fails unless NAME is the
// parameter of `codec` and every value is in that parameter's range.
absl::StatusOr<std::vector<double>> ParseParameter(const Codec& codec, const std::string& text);

}  // namespace postingd
