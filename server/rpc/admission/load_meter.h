#pragma once

#include <atomic>
#include <chrono>
#include <mutex>
#include <string>

namespace postingd {

// Tells whether calls are competing for the cores. Calls that never overlap do not count as
// competing, however busy they keep the cores. Safe to call from many cores.
class LoadMeter {
 public:
  using Clock = std::chrono::steady_clock;

  static constexpr std::chrono::milliseconds kWindow{100};

  // `cores` is how many cores the server may use. `proc_stat_path` is a parameter so that tests
  // can replace the file.
  explicit LoadMeter(unsigned cores, std::string proc_stat_path = "/proc/stat")
      : cores_(cores), proc_stat_path_(std::move(proc_stat_path)) {}

  // Returns the count of unanswered calls. Each call adds itself to the count from the arrival of
  // its request until it sends its last message.
  std::atomic<size_t>& unanswered() { return unanswered_; }

  // Records whether calls overlap. Call it after adding a call to unanswered().
  void NoteArrival() {
    if (unanswered_ > 1) overlapped_ = true;
  }

  // Returns true if calls overlapped in the last window, and the processors were busy then. They
  // are busy if the server used over three quarters of its cores, if the machine was idle for under
  // a quarter of the time, or if the server's CPU quota is used up. The answer changes once a
  // window at most.
  bool CoresAreBusy(Clock::time_point now);

 private:
  struct Reading {
    Clock::time_point at;
    double own_cpu_seconds = 0;
    // Summed over the processors that this process may use.
    uint64_t idle_ticks = 0, all_ticks = 0;
  };

  Reading Read(Clock::time_point now) const;

  const unsigned cores_;
  const std::string proc_stat_path_;
  std::atomic<size_t> unanswered_ = 0;
  std::atomic<bool> overlapped_ = false, busy_ = false;
  std::mutex mutex_;
  Reading last_;
};

}  // namespace postingd
