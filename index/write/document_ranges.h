#pragma once

#include <vector>

#include "index/file/index.h"

namespace postingd {

// Cuts the docIDs into `count` ranges with about as many postings each. Returns where each starts,
// and then where the last ends. Some may be empty. The same lists give the same ranges.
std::vector<uint64_t> BalanceRanges(const Index& index, const ListDecoder& decoder, uint32_t count);

}  // namespace postingd
