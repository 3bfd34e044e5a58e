// Helpers that poll briefly before sleeping, because waking an idle core takes longer than a short
// call does.
#pragma once

#include <sched.h>

#include <chrono>
#include <cstdint>

namespace postingd {

inline constexpr uint32_t kDefaultPollMicroseconds = 300;

enum class PollOutcome : uint8_t { kNotTried, kReady, kTimedOut, kContended };

// Learns from the outcomes of one series of waits whether polling is worthwhile. Not thread-safe.
class PollPolicy {
 public:
  using Clock = std::chrono::steady_clock;

  // Returns true if a wait that starts now is likely to end within `limit`, and polling is not
  // paused.
  bool ShouldPoll(Clock::time_point now, Clock::duration limit) const;

  // Records a finished wait. Call this for every wait, whether or not the wait polled.
  void NoteWait(Clock::time_point start, Clock::time_point end, Clock::duration limit,
                PollOutcome outcome);

  // Suspends polling briefly. The pause grows longer if pauses keep being needed.
  void Pause(Clock::time_point now);

 private:
  static constexpr int kMinScore = -16, kMaxScore = 32;
  static constexpr Clock::duration kMinPause = std::chrono::microseconds(500);

  int score_ = kMinScore;  // Short waits raise the score. ShouldPoll needs it to be above 0.
  Clock::time_point last_end_, paused_until_;
  Clock::duration next_pause_ = kMinPause;
};

// Returns the number of processors that this process may run on. Returns 0 if there is only one, or
// if the CPU quota of the process's cgroups has no time to spare. The answer may be up to a second
// old. Safe to call from many threads.
unsigned ProcessorsForPolling(PollPolicy::Clock::time_point now);

// Calls `ready` until it returns true, or until `limit` has passed. Yields the processor between
// calls, and does not count toward `limit` the time that other threads then work. Returns
// kContended if another thread keeps the processor for a whole time slice.
template <typename Ready>
PollOutcome Poll(PollPolicy::Clock::duration limit, Ready ready) {
  // If a yield lasts longer than this, the processor went to a thread that works, and not to
  // another thread that polls.
  constexpr auto kWork = std::chrono::microseconds(50);
  // A yield longer than this lost a whole time slice. A sleeping thread would have woken sooner.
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
