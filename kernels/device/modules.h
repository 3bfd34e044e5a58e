#pragma once

#include "kernels/device/device.h"

namespace postingd {

// Loads the module `name`, "cuda" or "opencl", from ../lib/postingd beside the running program, and
// opens one of its devices. An error says what is missing: the module, its runtime, or a device.
OpenedDevice OpenDevice(const std::string& name, std::optional<unsigned> number);

}  // namespace postingd
