#pragma once

#include <condition_variable>
#include <future>
#include <mutex>
#include <thread>

#include "client/lib/remote/connection.h"
#include "index/local/lease.h"

namespace postingd::client {

// Keeps a lease on the index of a daemon on this machine. Its thread attaches when a call wants the
// index, and lets go as soon as the daemon ends the lease. Safe to call from many threads.
class Attacher {
 public:
  // Both arguments must outlive it.
  Attacher(const Connection& connection, const ListDecoder& decoder)
      : connection_(connection), decoder_(decoder) {}

  // The daemon's index as it is now, or null if that needs attaching.
  std::shared_ptr<const Index> Current() const;

  // Starts attaching, unless that is under way or has failed lately.
  void AttachSoon();

  // Current, once it is attached. It waits no longer than the connection's timeout.
  absl::StatusOr<std::shared_ptr<const Index>> Await();

 private:
  using Clock = std::chrono::steady_clock;
  using Attempt = absl::StatusOr<std::shared_ptr<const Lease>>;

  // Needs the mutex.
  void Want();

  void Run(const std::stop_token& stop);

  const Connection& connection_;
  const ListDecoder& decoder_;
  mutable std::mutex mutex_;
  std::condition_variable_any wanted_;
  std::shared_ptr<const Lease> lease_;
  // Of the attempt that is wanted and has not begun.
  std::optional<std::promise<Attempt>> next_;
  std::shared_future<Attempt> next_outcome_;
  Clock::time_point quiet_until_;  // Before this, AttachSoon does nothing.
  std::jthread thread_;            // Last, so that it stops first.
};

}  // namespace postingd::client
