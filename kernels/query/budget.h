#pragma once

#include <chrono>
#include <cstdint>
#include <functional>

namespace postingd {

// The deadline, the cancellation and the yielding of one call. Long loops charge their work to the
// budget, and stop when it is exhausted. Not thread-safe.
class Budget {
 public:
  using Seconds = std::chrono::duration<double>;

  enum class State : uint8_t { kAvailable, kTimedOut, kCancelled };

  // A `timeout` starts now, and zero means none. Every check calls `is_cancelled`, if it is given.
  // That function may also block for a while, to let other calls use the processor.
  explicit Budget(Seconds timeout = {}, std::function<bool()> is_cancelled = nullptr)
      : timeout_(timeout), is_cancelled_(std::move(is_cancelled)) {
    if (has_timeout()) start_ = Clock::now();
  }

  // Counts `work`, whose unit is the time to read one posting, and runs Check after every tenth of
  // a millisecond or so. Returns false if the work must stop.
  bool Charge(size_t work) {
    unchecked_work_ += work;
    return unchecked_work_ < kWorkBetweenChecks ? !exhausted() : Check();
  }

  // Looks at the clock and at the cancellation now. Returns false if the work must stop.
  bool Check() {
    unchecked_work_ = 0;
    if (exhausted()) return false;
    if (has_timeout() && Clock::now() - start_ >= timeout_) {
      state_ = State::kTimedOut;
    } else if (is_cancelled_ && is_cancelled_()) {
      state_ = State::kCancelled;
    }
    return !exhausted();
  }

  // Returns whether a check has failed. A budget that is exhausted stays so.
  bool exhausted() const { return state_ != State::kAvailable; }

  State state() const { return state_; }
  Seconds timeout() const { return timeout_; }

 private:
  using Clock = std::chrono::steady_clock;

  static constexpr size_t kWorkBetweenChecks = 1 << 13;

  bool has_timeout() const { return timeout_.count() > 0; }

  Seconds timeout_;
  std::function<bool()> is_cancelled_;
  Clock::time_point start_;
  size_t unchecked_work_ = 0;
  State state_ = State::kAvailable;
};

}  // namespace postingd
