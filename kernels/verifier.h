#pragma once

#include <cstdint>

#include "kernels/cpu/list_decoder.h"
#include "kernels/stored_list.h"

namespace postingd {

struct ListVerdict {
  Fault fault;
  uint32_t tile = 0;  // The number of the tile that has the fault.
};

// Checks a list's directory and every tile, and that its docIDs are below `document_count`. No list
// that passes can make any kernel read or write out of bounds.
ListVerdict VerifyList(const ListDecoder& decoder, const StoredList& list, uint64_t document_count);

// Checks the directory and every tile of a list's frequencies. On entry, `list.size` is only an
// upper bound on their bytes. On success, it is set to their exact size.
ListVerdict VerifyFrequencies(const ListDecoder& decoder, StoredFrequencies& list);

}  // namespace postingd
