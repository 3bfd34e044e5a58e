#pragma once

#include <mutex>
#include <optional>

#include "client/lib/source.h"
#include "common/runtime/worker_pool.h"

namespace postingd::client {

// Implements DecodeAsync and Pipeline for a Source that has only a blocking Decode. The calls run
// on threads that start when they are first needed. The destructor waits for the calls in flight,
// so declare this object as the source's last member.
class CallerThreads {
 public:
  explicit CallerThreads(Source& source) : source_(source) {}

  std::future<absl::StatusOr<Lists>> DecodeAsync(const Query& query, Source::Buffer buffer);

  // Implements Client::Pipeline by calling the source's own DecodeAsync.
  absl::Status Pipeline(const Source::NextQuery& next, const Source::ListsConsumer& consume,
                        size_t depth);

 private:
  Source& source_;
  std::once_flag started_;
  std::optional<WorkerPool> threads_;
};

}  // namespace postingd::client
