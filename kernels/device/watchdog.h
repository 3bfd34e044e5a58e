#pragma once

#include <chrono>
#include <functional>
#include <list>
#include <memory>
#include <mutex>

#include "absl/status/status.h"

namespace postingd {

// Detects hangs by tracking how long each call to a device's runtime has been running. Such a call
// cannot be interrupted, so a hung call keeps its thread and everything that it uses. Safe to call
// from many threads. A Watchdog must be owned by a shared_ptr.
class Watchdog : public std::enable_shared_from_this<Watchdog> {
 public:
  using Clock = std::chrono::steady_clock;
  using Step = std::function<absl::Status()>;

  explicit Watchdog(Clock::duration limit) : limit_(limit) {}

  Clock::duration limit() const { return limit_; }

  // Returns an error if any running step has exceeded its time limit.
  absl::Status Check() const;

  // Runs `step` on this thread and returns its status, even if it ends late. The step's time limit
  // is limit() or `min_limit`, whichever is longer. `what` names the step in the error message, as
  // in "an upload".
  absl::Status Watch(const char* what, const Step& step, Clock::duration min_limit = {});

  // Like Watch, but runs `step` on a new thread, and stops waiting for it as soon as Check fails.
  // `step` may therefore outlive the call, and must own everything that it uses.
  absl::Status RunOnNewThread(const char* what, Step step, Clock::duration min_limit = {});

  // Returns a shared pointer that destroys `object` through RunOnNewThread, because the destructor
  // of a runtime's object can hang too.
  template <typename T>
  std::shared_ptr<T> WithWatchedDeleter(std::unique_ptr<T> object) {
    return {object.release(), [self = shared_from_this()](T* owned) {
              const auto destroy = [owned] {
                delete owned;
                return absl::OkStatus();
              };
              self->RunOnNewThread("freeing its memory", destroy).IgnoreError();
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
