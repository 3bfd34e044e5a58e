#pragma once

#include <chrono>
#include <functional>

#include "common/status.h"

namespace postingd {

// The timeout of a call that a client answers itself, checked between its steps. It starts now.
class TimeLimit {
 public:
  // A timeout of zero means none. Check calls `poll`, if one is given, ten times a second, and an
  // error from `poll` ends the call too.
  explicit TimeLimit(std::chrono::duration<double> timeout,
                     std::function<absl::Status()> poll = nullptr)
      : timeout_(timeout),
        poll_(std::move(poll)),
        start_(is_endless() ? Clock::time_point() : Clock::now()),
        last_poll_(start_) {}

  absl::Status Check() const {
    if (is_endless()) return absl::OkStatus();
    const Clock::time_point now = Clock::now();
    if (timeout_.count() > 0 && now - start_ >= timeout_) {
      return Error(absl::StatusCode::kDeadlineExceeded,
                   "the call did not end within {:.0f} ms; allow a longer timeout",
                   timeout_.count() * 1000);
    }
    if (!poll_ || now - last_poll_ < std::chrono::milliseconds(100)) return absl::OkStatus();
    last_poll_ = now;
    return poll_();
  }

 private:
  using Clock = std::chrono::steady_clock;

  bool is_endless() const { return timeout_.count() <= 0 && !poll_; }

  const std::chrono::duration<double> timeout_;
  const std::function<absl::Status()> poll_;
  const Clock::time_point start_;
  mutable Clock::time_point last_poll_;
};

}  // namespace postingd
