// Turns the state of a Budget into a status. The kernels cannot, because they do not use Abseil.
#pragma once

#include "common/status.h"
#include "kernels/query/budget.h"

namespace postingd {

// Returns why `budget` is exhausted, or OK if it is not.
inline absl::Status StatusOf(const Budget& budget) {
  if (!budget.exhausted()) return absl::OkStatus();
  if (budget.state() == Budget::State::kCancelled) {
    return absl::CancelledError("the call was interrupted");
  }
  return Error(absl::StatusCode::kDeadlineExceeded,
               "the call did not end within {:.0f} ms; allow a longer timeout",
               budget.timeout().count() * 1000);
}

// Checks `budget` now, and returns its status.
inline absl::Status CheckBudget(Budget& budget) {
  return budget.Check() ? absl::OkStatus() : StatusOf(budget);
}

}  // namespace postingd
