#pragma once

#include <chrono>
#include <cstdint>
#include <functional>
#include <mutex>
#include <unordered_map>

namespace postingd {

// Finds the calls whose reader has stopped taking their messages. Safe to call from many threads.
class StallWatch {
 public:
  using Clock = std::chrono::steady_clock;

  // `call` has begun to send a message of `bytes`.
  void Start(const void* call, uint64_t bytes, std::function<void()> cancel);
  void Stop(const void* call);

  size_t size() {
    const std::lock_guard lock(mutex_);
    return sends_.size();
  }

  // Cancels up to `most` calls whose message is `patience` overdue, the most overdue first, and
  // returns how many.
  size_t CancelStalled(std::chrono::duration<double> patience, size_t most = SIZE_MAX);

 private:
  struct Send {
    Clock::time_point due;
    std::function<void()> cancel;
  };

  std::mutex mutex_;
  std::unordered_map<const void*, Send> sends_;
};

}  // namespace postingd
