// Functions that describe a server's backends for postingctl's output.
#pragma once

#include <string>

#include "postingd/v1/decoder.pb.h"

namespace postingd::client {

// Returns the short name of `backend`, such as "cpu" for BACKEND_CPU.
std::string BackendWord(v1::Backend backend);

// Returns one printable line that names the backend's device, or says why the backend is
// unavailable. A device that only stands in for a GPU is marked as such.
std::string DeviceLine(const v1::BackendInfo& backend);

// Returns the section of `postingctl info` that describes the backends.
std::string BackendsText(const v1::DescribeResponse& server);

}  // namespace postingd::client
