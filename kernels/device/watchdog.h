#pragma once

#include <chrono>
#include <functional>
#include <list>
#include <memory>
#include <mutex>

#include "absl/status/status.h"

namespace postingd {

// Knows since when each call to a device's runtime has been under way. Such a call cannot be
// interrupted, so one that hangs keeps its thread and all that it uses. Safe to call from many
// threads.
class Watchdog : public std::enable_shared_from_this<Watchdog> {
 public:
  using Clock = std::chrono::steady_clock;
  using Step = std::function<absl::Status()>;

  explicit Watchdog(Clock::duration limit) : limit_(limit) {}

  Clock::duration limit() const { return limit_; }

  // An error for as long as some step is past its limit.
  absl::Status Check() const;

  // Runs `step` on this thread, with the usual limit or `min_limit`, whichever is longer. `what`
  // is a noun for the error.
  absl::Status Watch(const char* what, const Step& step, Clock::duration min_limit = {});

  // The same on a thread of its own, and it stops waiting once Check fails. So `step` must own what
  // it uses.
  absl::Status RunApart(const char* what, Step step, Clock::duration min_limit = {});

  // Has an object of the runtime destroyed in that way.
  template <typename T>
  std::shared_ptr<T> Own(std::unique_ptr<T> object) {
    return {object.release(), [self = shared_from_this()](T* owned) {
              const auto destroy = [owned] {
                delete owned;
                return absl::OkStatus();
              };
              self->RunApart("freeing its memory", destroy).IgnoreError();
            }};
  }

 private:
  struct Running {
    const char* what;
    Clock::time_point start;
    Clock::duration limit;
  };

  const Clock::duration limit_;
  mutable std::mutex mutex_;
  std::list<Running> running_;
};

}  // namespace postingd
