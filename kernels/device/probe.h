// Queries a device from a child process. A driver that crashes or hangs then disables only its own
// backend, and a driver that is never used takes none of the daemon's memory.
#pragma once

#include <optional>
#include <span>
#include <string>

#include "kernels/backend.h"

namespace postingd {

// Returns a description of the device that OpenDevice would open, or the reason why there is none.
// Runs this program again as the child process.
absl::StatusOr<DeviceInfo> ProbeDevice(const std::string& name, std::optional<unsigned> number);

// If `arguments` are those of a child that ProbeDevice started, answers the probe and does not
// return. A program that calls ProbeDevice must call this first.
void AnswerIfProbe(std::span<char* const> arguments);

}  // namespace postingd
