// Polling for a moment before sleeping, because waking an idle core takes longer than a short call.
#pragma once

#include <sched.h>

#include <chrono>
#include <cstdint>

namespace postingd {

inline constexpr uint32_t kDefaultPollMicroseconds = 300;

enum class PollOutcome : uint8_t { kNotTried, kReady, kTimedOut, kContended };

// Learns from one series of waits whether polling pays. Not thread-safe.
class PollPolicy {
 public:
  using Clock = std::chrono::steady_clock;

  // Whether a wait that starts now is likely to end within `limit`, and polling is not paused.
  bool ShouldPoll(Clock::time_point now, Clock::duration limit) const;

  // Takes every wait, polled or not.
  void NoteWait(Clock::time_point start, Clock::time_point end, Clock::duration limit,
                PollOutcome outcome);

  // Stops polling for a moment, and for longer each time if that goes on being needed.
  void Pause(Clock::time_point now);

 private:
  static constexpr int kMinScore = -16, kMaxScore = 32;
  static constexpr Clock::duration kMinPause = std::chrono::microseconds(500);

  int score_ = kMinScore;  // Polling needs more than 0.
  Clock::time_point last_end_, paused_until_;
  Clock::duration next_pause_ = kMinPause;
};

// The processors that this process may run on, or 0 if there is only one or its cgroups' quotas
// have no time to spare. The answer may be a second old. Safe to call from many threads.
unsigned ProcessorsForPolling(PollPolicy::Clock::time_point now);

// Calls `ready` until it returns true. Between calls it offers its processor to any other thread,
// and the time that others work on it does not count toward `limit`.
template <typename Ready>
PollOutcome Poll(PollPolicy::Clock::duration limit, Ready ready) {
  // An offer that comes back later than this went to work, and not to another thread that polls...
  constexpr auto kWork = std::chrono::microseconds(50);
  // ...and this is a whole time slice, which a sleeping thread would not have had to wait out.
  constexpr auto kTimeSlice = std::chrono::microseconds(1300);
  for (auto until = PollPolicy::Clock::now() + limit; !ready();) {
    const auto offered = PollPolicy::Clock::now();
    if (offered >= until) return PollOutcome::kTimedOut;
    sched_yield();
    const auto away = PollPolicy::Clock::now() - offered;
    if (away > kTimeSlice) return PollOutcome::kContended;
    if (away > kWork) until += away;
  }
  return PollOutcome::kReady;
}

}  // namespace postingd
