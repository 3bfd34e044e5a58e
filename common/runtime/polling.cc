#include "common/runtime/polling.h"

#include <algorithm>
#include <atomic>
#include <mutex>

#include "common/runtime/cpu_quota.h"
#include "common/runtime/worker_pool.h"

namespace postingd {
namespace {

// A wait or a break of this many limits means that calls are far apart.
constexpr int kFarApart = 10;

}  // namespace

bool PollPolicy::ShouldPoll(Clock::time_point now, Clock::duration limit) const {
  return limit.count() > 0 && score_ > 0 && now >= paused_until_ &&
         now - last_end_ <= kFarApart * limit;
}

void PollPolicy::NoteWait(Clock::time_point start, Clock::time_point end, Clock::duration limit,
                          PollOutcome outcome) {
  if (std::max(start - last_end_, end - start) > kFarApart * limit) {
    score_ = kMinScore;
  } else if (outcome == PollOutcome::kReady ||
             (outcome == PollOutcome::kNotTried && end - start <= limit)) {
    score_ = std::min(score_ + 1, kMaxScore);
  } else {
    score_ = std::max(score_ - 4, kMinScore);
  }
  if (outcome == PollOutcome::kContended) {
    Pause(end);
  } else if (outcome != PollOutcome::kNotTried) {
    next_pause_ = std::max(kMinPause, next_pause_ * 7 / 8);
  }
  last_end_ = end;
}

void PollPolicy::Pause(Clock::time_point now) {
  if (now < paused_until_) return;
  paused_until_ = now + next_pause_;
  next_pause_ = std::min<Clock::duration>(2 * next_pause_, std::chrono::milliseconds(250));
}

unsigned ProcessorsForPolling(PollPolicy::Clock::time_point now) {
  struct Watch {
    std::atomic<PollPolicy::Clock::time_point> next_reading;
    std::atomic<unsigned> processors;
    std::mutex mutex;
    CpuQuota quota;
  };
  static Watch& watch = *new Watch();  // Threads may outlive static objects.
  if (now < watch.next_reading.load()) return watch.processors;
  if (const std::unique_lock lock(watch.mutex, std::try_to_lock); lock) {
    const unsigned usable = UsableProcessors();
    watch.processors = usable > 1 && watch.quota.HasTimeToSpare(now) ? usable : 0;
    watch.next_reading = now + std::chrono::milliseconds(watch.processors > 0 ? 100 : 1000);
  }
  return watch.processors;
}

}  // namespace postingd
