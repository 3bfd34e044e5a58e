// Functions that read section DSHD, which marks an index as a shard by document.
#pragma once

#include <stop_token>
#include <vector>

#include "index/file/index_file.h"
#include "kernels/cpu/list_decoder.h"

namespace postingd {

class Index;

// Reads the start of section DSHD, and checks that every docID of `index` is in the shard's range.
// The index's tiles must already have been verified.
absl::StatusOr<pdx::DocumentShard> ReadDocumentShard(const Index& index, const ListDecoder& decoder,
                                                     const std::stop_token& stop);

// Reads the rest of section DSHD, which only a shard with frequencies has. Returns the statistics
// of the whole index, and appends each list's length in the whole index to `list_lengths`.
absl::StatusOr<pdx::WholeIndex> ReadWholeIndex(const Index& index,
                                               std::vector<uint32_t>& list_lengths);

}  // namespace postingd
