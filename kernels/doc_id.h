#pragma once

#include <cstdint>

namespace postingd {

// A document's number. A list is a strictly increasing, possibly empty, sequence of docIDs.
using DocId = uint32_t;

}  // namespace postingd
