#include "kernels/device/watchdog.h"

#include <future>
#include <thread>

#include "common/status.h"

namespace postingd {

absl::Status Watchdog::Check() const {
  const std::lock_guard lock(mutex_);
  for (const auto& [what, start, limit] : running_) {
    if (Clock::now() - start <= limit) continue;
    return Error(absl::StatusCode::kDeadlineExceeded, "it hung: {} took more than {:g} s", what,
                 std::chrono::duration<double>(limit).count());
  }
  return absl::OkStatus();
}

absl::Status Watchdog::Watch(const char* what, const Step& step, Clock::duration min_limit) {
  std::unique_lock lock(mutex_);
  const auto entry =
      running_.insert(running_.end(), {what, Clock::now(), std::max(limit_, min_limit)});
  lock.unlock();
  absl::Status outcome = step();
  lock.lock();
  running_.erase(entry);
  return outcome;
}

absl::Status Watchdog::RunOnNewThread(const char* what, Step step, Clock::duration min_limit) {
  std::promise<absl::Status> promise;
  std::future<absl::Status> outcome = promise.get_future();
  std::thread thread([self = shared_from_this(), what, step = std::move(step), min_limit,
                      promise = std::move(promise)]() mutable {
    promise.set_value(self->Watch(what, step, min_limit));
  });
  while (outcome.wait_for(std::chrono::milliseconds(20)) != std::future_status::ready) {
    if (absl::Status hang = Check(); !hang.ok()) {
      thread.detach();
      return hang;
    }
  }
  thread.join();
  return outcome.get();
}

}  // namespace postingd
