// Memory that no process can change, so that bytes checked once stay checked: a sealed memfd.
#pragma once

#include <cstdint>

#include "absl/status/statusor.h"
#include "common/runtime/descriptor.h"
#include "common/runtime/pages.h"

namespace postingd {

// A sealed copy of the first `size` bytes of `file`.
absl::StatusOr<Descriptor> CopyAndSeal(const Descriptor& file, uint64_t size);

// Maps all of it for reading. Refuses any descriptor that lacks a seal.
absl::StatusOr<Pages> MapSealed(const Descriptor& memory);

// The same with no seals, for a file that the caller knows will not change.
absl::StatusOr<Pages> MapForReading(const Descriptor& file);

}  // namespace postingd
