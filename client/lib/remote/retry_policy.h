#pragma once

#include <thread>

#include "client/lib/remote/connection.h"
#include "common/status.h"

namespace postingd::client {

// Makes a stream from shards, which consists of many calls, behave like a single call: the stream
// has one deadline, and resumes after a transient failure.
class RetryPolicy {
 public:
  explicit RetryPolicy(const Options& options) : options_(options) {}

  // Records that some results have reached the consumer.
  void NoteProgress() { ++progress_; }
  bool started() const { return progress_ > 0; }

  // Calls `step`, which returns a StatusOr, and returns its result. Retries a transient failure if
  // the stream has started and the failed attempt gave the consumer nothing. Gives up when the
  // options' `timeout` or `resume_timeout` runs out.
  template <typename Step>
  auto Try(Step step) -> decltype(step()) {
    std::optional<Clock::time_point> give_up;
    while (options_.timeout.count() <= 0 || Clock::now() < start_ + options_.timeout) {
      const uint64_t before = progress_;
      auto result = step();
      if (!started() || progress_ != before || !IsTransient(result.status())) return result;
      if (!give_up) give_up = Clock::now() + options_.resume_timeout;
      if (Clock::now() >= *give_up) return WithContext("the stream broke", result.status());
      std::this_thread::sleep_for(kResumePause);
    }
    return Error(absl::StatusCode::kDeadlineExceeded,
                 "the shards did not answer within {} ms; allow a longer timeout",
                 options_.timeout.count());
  }

 private:
  using Clock = std::chrono::steady_clock;

  const Options& options_;
  const Clock::time_point start_ = Clock::now();
  uint64_t progress_ = 0;
};

}  // namespace postingd::client
