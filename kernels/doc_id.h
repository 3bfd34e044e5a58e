#pragma once

#include <cstdint>

namespace postingd {

// A list is a strictly increasing, possibly empty, sequence of these.
using DocId = uint32_t;

}  // namespace postingd
