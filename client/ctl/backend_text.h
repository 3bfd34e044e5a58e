// Backends, in words.
#pragma once

#include <string>

#include "postingd/v1/decoder.pb.h"

namespace postingd::client {

// BACKEND_CPU as "cpu".
std::string BackendWord(v1::Backend backend);

// One printable line: the device, marked if it only stands in for a GPU, or why there is none.
std::string DeviceLine(const v1::BackendInfo& backend);

// The backends' section of `postingctl info`.
std::string BackendsText(const v1::DescribeResponse& server);

}  // namespace postingd::client
