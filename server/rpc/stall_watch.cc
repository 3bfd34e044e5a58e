#include "server/rpc/stall_watch.h"

#include <vector>

namespace postingd {
namespace {

// A reader that keeps up this rate is never overdue, however large the message.
constexpr uint64_t kSlowBytesAMillisecond = 8000;

}  // namespace

void StallWatch::Start(const void* call, uint64_t bytes, std::function<void()> cancel) {
  const auto due = Clock::now() + std::chrono::milliseconds(bytes / kSlowBytesAMillisecond);
  const std::lock_guard lock(mutex_);
  sends_[call] = {due, std::move(cancel)};
}

void StallWatch::Stop(const void* call) {
  const std::lock_guard lock(mutex_);
  sends_.erase(call);
}

size_t StallWatch::CancelStalled(Clock::duration patience) {
  const Clock::time_point cutoff = Clock::now() - patience;
  std::vector<std::function<void()>> stalled;
  {
    const std::lock_guard lock(mutex_);
    std::erase_if(sends_, [&](const auto& send) {
      if (send.second.due < cutoff) stalled.push_back(send.second.cancel);
      return send.second.due < cutoff;
    });
  }
  for (const std::function<void()>& cancel : stalled) cancel();
  return stalled.size();
}

}  // namespace postingd
