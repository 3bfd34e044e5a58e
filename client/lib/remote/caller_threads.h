#pragma once

#include <mutex>
#include <optional>

#include "client/lib/source.h"
#include "common/runtime/worker_pool.h"

namespace postingd::client {

// DecodeAsync and Pipeline for a Source whose Decode only blocks, on threads that start when first
// needed. Make it the source's last member: it waits for the calls in flight when it is destroyed.
class CallerThreads {
 public:
  explicit CallerThreads(Source& source) : source_(source) {}

  std::future<absl::StatusOr<Lists>> DecodeAsync(const Query& query, Source::Buffer buffer);

  // Through the source's own DecodeAsync.
  absl::Status Pipeline(const Source::NextQuery& next, const Source::ListsConsumer& consume,
                        size_t depth);

 private:
  Source& source_;
  std::once_flag started_;
  std::optional<WorkerPool> threads_;
};

}  // namespace postingd::client
