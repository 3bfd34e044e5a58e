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

  // Records that `call` has begun to send a message of `bytes`. A larger message is due later.
  // CancelStalled runs `cancel` if the send stalls.
  void Start(const void* call, uint64_t bytes, std::function<void()> cancel);
  // Stops watching `call`.
  void Stop(const void* call);

  size_t size() {
    const std::lock_guard lock(mutex_);
    return sends_.size();
  }

  // Cancels up to `max_calls` calls whose message is overdue by more than `patience`, the most
  // overdue first. Returns the number of calls cancelled.
  size_t CancelStalled(std::chrono::duration<double> patience, size_t max_calls = SIZE_MAX);

 private:
  struct Send {
    Clock::time_point due;
    std::function<void()> cancel;
  };

  std::mutex mutex_;
  std::unordered_map<const void*, Send> sends_;
};

}  // namespace postingd
