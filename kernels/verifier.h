#pragma once

#include <cstdint>

#include "kernels/cpu/list_decoder.h"
#include "kernels/stored_list.h"

namespace postingd {

struct ListVerdict {
  Fault fault;
  uint32_t tile = 0;  // Where the fault is.
};

// Checks a list's directory and every tile, and that its docIDs are below `document_count`. No list
// that passes can make any kernel read or write out of bounds.
ListVerdict VerifyList(const ListDecoder& decoder, const StoredList& list, uint64_t document_count);

// The same for a list's frequencies. Their size says only how far they may reach, and becomes their
// own.
ListVerdict VerifyFrequencies(const ListDecoder& decoder, StoredFrequencies& list);

}  // namespace postingd
