#pragma once

#include "kernels/device/device.h"

namespace postingd {

// Returns the path of the module `name`, which is "cuda" or "opencl". Modules are in
// ../lib/postingd, relative to the running program.
absl::StatusOr<std::string> FindModule(const std::string& name);

// Loads a module, and opens one of its devices. An error says what is missing: the module, its
// runtime, or a device.
OpenedDevice OpenDevice(const std::string& name, std::optional<unsigned> number);

}  // namespace postingd
