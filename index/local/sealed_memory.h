// Functions for sealed memfds. No process can change sealed memory, so its bytes need to be
// verified only once.
#pragma once

#include <cstdint>

#include "absl/status/statusor.h"
#include "common/runtime/descriptor.h"
#include "common/runtime/pages.h"

namespace postingd {

// Returns a sealed copy of the first `size` bytes of `file`.
absl::StatusOr<Descriptor> CopyAndSeal(const Descriptor& file, uint64_t size);

// Maps the whole of `memory` for reading. Fails if the descriptor lacks any of the seals.
absl::StatusOr<Pages> MapSealed(const Descriptor& memory);

// Maps the whole of `file` for reading, without checking for seals. The caller must know that the
// file will not change.
absl::StatusOr<Pages> MapForReading(const Descriptor& file);

}  // namespace postingd
