#pragma once

#include <vector>

#include "index/file/index.h"

namespace postingd {

// Splits the docIDs into `count` ranges with about equal numbers of postings. Returns the start of
// each range, followed by the end of the last range. Some ranges may be empty. The result depends
// only on the lists and on `count`.
std::vector<uint64_t> BalanceRanges(const Index& index, const ListDecoder& decoder, uint32_t count);

}  // namespace postingd
