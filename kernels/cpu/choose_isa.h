#pragma once

#include "absl/status/statusor.h"
#include "kernels/cpu/list_decoder.h"

namespace postingd {

// Returns the instruction set that the environment variable POSTINGD_ISA names or, by default, the
// fastest one that this processor supports.
absl::StatusOr<const Isa*> ChooseIsa();

}  // namespace postingd
