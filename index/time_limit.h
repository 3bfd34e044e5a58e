#pragma once

#include <chrono>

#include "common/status.h"

namespace postingd {

// The timeout of a call that a client answers itself, checked between its steps. It starts now.
class TimeLimit {
 public:
  // Zero means none.
  explicit TimeLimit(std::chrono::duration<double> timeout)
      : timeout_(timeout), start_(timeout.count() > 0 ? Clock::now() : Clock::time_point()) {}

  absl::Status Check() const {
    if (timeout_.count() <= 0 || Clock::now() - start_ < timeout_) return absl::OkStatus();
    return Error(absl::StatusCode::kDeadlineExceeded,
                 "the call did not end within {:.0f} ms; allow a longer timeout",
                 timeout_.count() * 1000);
  }

 private:
  using Clock = std::chrono::steady_clock;

  const std::chrono::duration<double> timeout_;
  const Clock::time_point start_;
};

}  // namespace postingd
