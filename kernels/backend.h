#pragma once

#include <span>

#include "absl/status/status.h"
#include "kernels/decode_job.h"

namespace postingd {

// Decodes batches of tiles on one kind of processor. Safe to call from many threads.
class Backend {
 public:
  virtual ~Backend() = default;

  // Whether this backend holds `list` and has a kernel for its codec.
  virtual bool Supports(const StoredList& list) const = 0;

  // Writes each job's docIDs at its offset in `out`. The offsets must increase.
  virtual absl::Status Decode(std::span<const DecodeJob> jobs, std::span<DocId> out) = 0;
};

}  // namespace postingd
