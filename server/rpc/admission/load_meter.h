#pragma once

#include <atomic>
#include <chrono>
#include <mutex>
#include <string>

namespace postingd {

// Tells whether calls are competing for the cores. One caller alone never is, however hard it works
// them. Safe to call from many threads.
class LoadMeter {
 public:
  using Clock = std::chrono::steady_clock;

  static constexpr std::chrono::milliseconds kWindow{100};

  // `threads` is how many cores the server may use. `statistics` stands for /proc/stat, in tests.
  explicit LoadMeter(unsigned threads, std::string statistics = "/proc/stat")
      : threads_(threads), statistics_(std::move(statistics)) {}

  // For a call to count itself in, from its request until it sends its last message.
  std::atomic<size_t>& unanswered() { return unanswered_; }

  // Call it once a call has counted itself in.
  void NoteArrival() {
    if (unanswered_ > 1) overlapped_ = true;
  }

  // Whether, in the last window, calls overlapped and under a quarter of the cores' time was left.
  bool CoresAreBusy(Clock::time_point now);

 private:
  struct Reading {
    Clock::time_point at;
    double own_seconds = 0;
    uint64_t idle_ticks = 0, all_ticks = 0;  // Of the processors that this process may run on.
  };

  Reading Read(Clock::time_point now) const;

  const unsigned threads_;
  const std::string statistics_;
  std::atomic<size_t> unanswered_ = 0;
  std::atomic<bool> overlapped_ = false, busy_ = false;
  std::mutex mutex_;
  Reading last_;
};

}  // namespace postingd
