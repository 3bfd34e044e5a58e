// Section DSHD, which makes an index a shard by document.
#pragma once

#include <stop_token>
#include <vector>

#include "index/file/index_file.h"
#include "kernels/cpu/list_decoder.h"

namespace postingd {

class Index;

// Checks that every docID is in the shard's range. The index's tiles must have been verified.
absl::StatusOr<pdx::DocumentShard> ReadDocumentShard(const Index& index, const ListDecoder& decoder,
                                                     const std::stop_token& stop);

// The rest of the section, in a shard with frequencies. Appends the whole lists' lengths.
absl::StatusOr<pdx::WholeIndex> ReadWholeIndex(const Index& index,
                                               std::vector<uint32_t>& list_lengths);

}  // namespace postingd
