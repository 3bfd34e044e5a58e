#pragma once

#include <atomic>
#include <chrono>
#include <mutex>
#include <string>

namespace postingd {

// Tells whether calls are competing for the cores. Calls that never overlap do not count as
// competing, however busy they keep the cores. Safe to call from many threads.
class LoadMeter {
 public:
  using Clock = std::chrono::steady_clock;

  static constexpr std::chrono::milliseconds kWindow{100};

  // `threads` is how many cores the server may use. `statistics` is the path of /proc/stat, which
  // tests replace.
  explicit LoadMeter(unsigned threads, std::string statistics = "/proc/stat")
      : threads_(threads), statistics_(std::move(statistics)) {}

  // Returns the count of unanswered calls. Each call adds itself to the count from the arrival of
  // its request until it sends its last message.
  std::atomic<size_t>& unanswered() { return unanswered_; }

  // Records whether calls overlap. Call it after adding a call to unanswered().
  void NoteArrival() {
    if (unanswered_ > 1) overlapped_ = true;
  }

  // Returns true if, in the last window, calls overlapped and less than a quarter of the cores'
  // time was left.
  bool CoresAreBusy(Clock::time_point now);

 private:
  struct Reading {
    Clock::time_point at;
    double own_seconds = 0;
    // Summed over the processors that this process may use.
    uint64_t idle_ticks = 0, all_ticks = 0;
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
