#pragma once

#include <condition_variable>
#include <future>
#include <mutex>
#include <thread>

#include "client/lib/remote/connection.h"
#include "index/local/lease.h"

namespace postingd::client {

// Keeps a lease on the index of a daemon on this machine. A background thread attaches when a call
// wants the index, and releases the index as soon as the daemon ends the lease. Safe to call from
// many threads.
class Attacher {
 public:
  // `connection` and `decoder` must outlive the attacher.
  Attacher(const Connection& connection, const ListDecoder& decoder)
      : connection_(connection), decoder_(decoder) {}

  // Returns the daemon's current index, or null if the attacher has no live lease.
  std::shared_ptr<const Index> Current() const;

  // Starts attaching in the background. Does nothing if the lease is live, an attempt is under way,
  // or an attempt failed recently.
  void AttachSoon();

  // Returns the daemon's current index, attaching first if necessary. Waits no longer than the
  // connection's timeout.
  absl::StatusOr<std::shared_ptr<const Index>> Await();

 private:
  using Clock = std::chrono::steady_clock;
  using Attempt = absl::StatusOr<std::shared_ptr<const Lease>>;

  // Asks the background thread for an attempt to attach. The caller must hold `mutex_`.
  void Want();

  void Run(const std::stop_token& stop);

  const Connection& connection_;
  const ListDecoder& decoder_;
  mutable std::mutex mutex_;
  std::condition_variable_any wanted_;
  std::shared_ptr<const Lease> lease_;
  // The promise and the future of the attempt that has been requested but has not begun.
  std::optional<std::promise<Attempt>> next_;
  std::shared_future<Attempt> next_outcome_;
  Clock::time_point quiet_until_;  // AttachSoon does nothing before this time.
  std::jthread thread_;            // Declared last, so that it stops first.
};

}  // namespace postingd::client
