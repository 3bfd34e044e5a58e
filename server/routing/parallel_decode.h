#pragma once

#include <span>

#include "common/worker_pool.h"
#include "kernels/cpu/list_decoder.h"

namespace postingd {

// Fewer docIDs than this decode in about the time it takes to wake another thread.
inline constexpr uint64_t kLeastParallelDocIds = 1 << 18;

// ListDecoder::Decode, shared with the free workers if there is enough of it. Offsets must
// increase.
void DecodeInParallel(const ListDecoder& decoder, WorkerPool& workers,
                      std::span<const DecodeJob> jobs, std::span<DocId> out);

}  // namespace postingd
