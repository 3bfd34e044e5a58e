#include "client/lib/remote/caller_threads.h"

#include <deque>

#include "common/status.h"

namespace postingd::client {

std::future<absl::StatusOr<Lists>> CallerThreads::DecodeAsync(const Query& query,
                                                              Source::Buffer buffer) {
  static constexpr unsigned kCallsAtOnce = 8;
  std::call_once(started_, [this] { threads_.emplace(kCallsAtOnce); });
  const auto task = std::make_shared<std::packaged_task<absl::StatusOr<Lists>()>>(
      [this, query, buffer] { return source_.Decode(query, buffer); });
  std::future<absl::StatusOr<Lists>> future = task->get_future();
  threads_->Post([task] { (*task)(); });
  return future;
}

absl::Status CallerThreads::Pipeline(const Source::NextQuery& next,
                                     const Source::ListsConsumer& consume, size_t depth) {
  std::deque<std::future<absl::StatusOr<Lists>>> flights;
  for (bool more = true; more || !flights.empty();) {
    if (more && flights.size() < depth) {
      const std::optional<Query> query = next();
      more = query.has_value();
      if (more) flights.push_back(source_.DecodeAsync(*query, std::nullopt));
      continue;
    }
    POSTINGD_ASSIGN_OR_RETURN(Lists lists, flights.front().get());
    flights.pop_front();
    POSTINGD_RETURN_IF_ERROR(consume(std::move(lists)));
  }
  return absl::OkStatus();
}

}  // namespace postingd::client
