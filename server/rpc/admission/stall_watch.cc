#include "server/rpc/admission/stall_watch.h"

#include <algorithm>
#include <vector>

namespace postingd {
namespace {

// A reader that keeps up this rate is never overdue, however large the message.
constexpr uint64_t kSlowBytesPerMillisecond = 8000;

}  // namespace

void StallWatch::Start(const void* call, uint64_t bytes, std::function<void()> cancel) {
  const auto due = Clock::now() + std::chrono::milliseconds(bytes / kSlowBytesPerMillisecond);
  const std::lock_guard lock(mutex_);
  sends_[call] = {due, std::move(cancel)};
}

void StallWatch::Stop(const void* call) {
  const std::lock_guard lock(mutex_);
  sends_.erase(call);
}

size_t StallWatch::CancelStalled(std::chrono::duration<double> patience, size_t max_calls) {
  const Clock::time_point now = Clock::now();
  std::vector<std::pair<const void*, Send>> stalled;
  {
    const std::lock_guard lock(mutex_);
    std::ranges::copy_if(sends_, std::back_inserter(stalled),
                         [&](const auto& send) { return now - send.second.due > patience; });
    std::ranges::sort(stalled, {}, [](const auto& send) { return send.second.due; });
    stalled.resize(std::min(stalled.size(), max_calls));
    for (const auto& [call, send] : stalled) sends_.erase(call);
  }
  for (const auto& [call, send] : stalled) send.cancel();
  return stalled.size();
}

}  // namespace postingd
