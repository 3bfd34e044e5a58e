#pragma once

#include <atomic>
#include <chrono>
#include <deque>
#include <list>
#include <memory>
#include <mutex>
#include <thread>

#include "index/local/lease.h"

namespace postingd {

// The daemon's side of local delivery: it issues tickets, and on a Unix socket exchanges each for
// an index's sealed memory. A reader's lease lasts as long as its connection. Safe to call from
// many threads.
class LocalReaders {
 public:
  using Clock = std::chrono::steady_clock;

  struct Limits {
    // Half of the descriptors that this process may have.
    static size_t StandardReaders();

    size_t readers = StandardReaders();
    Clock::duration ticket_life = std::chrono::seconds(10);
  };

  struct Secrets {
    Nonce socket_id, ticket, proof;
  };

  explicit LocalReaders(Limits limits) : limits_(limits) {}

  // Ends every lease.
  ~LocalReaders();

  // Call it at most once, before any other call. Unless it succeeds, Issue fails with the cause.
  absl::Status Listen();

  size_t count() const;

  // Read it before checking the caller's right to a ticket, and before finding the index.
  uint64_t epoch() const { return epoch_; }

  // Fails with ABORTED if RevokeAll has run since `epoch` was read.
  absl::StatusOr<Secrets> Issue(std::shared_ptr<const Index> index, uint64_t epoch);

  // Once it returns, no ticket works and every lease has ended.
  void RevokeAll();

  // The same, and no more tickets are issued.
  void Close();

 private:
  struct OpenTicket {
    Secrets secrets;
    std::shared_ptr<const Index> index;
    Clock::time_point expiry;
  };

  // A connection that has not shown a ticket yet.
  struct PendingConnection {
    Descriptor socket;
    Clock::time_point expiry;
  };

  void Serve(const std::stop_token& stop);
  void Accept();
  void OnReadable(int socket);
  // Whether the stranger is done with: a reader now, or to be hung up on.
  bool ReadTicket(Descriptor& socket);

  const Limits limits_;
  absl::StatusOr<Nonce> socket_id_ = absl::FailedPreconditionError("it runs with --local-reads no");
  Descriptor listener_, events_;
  mutable std::mutex mutex_;
  std::atomic<uint64_t> epoch_ = 0;
  std::atomic<bool> closed_ = false;
  std::deque<OpenTicket> tickets_;  // Oldest first, as are the strangers.
  std::list<PendingConnection> pending_connections_;
  std::list<Descriptor> readers_;
  std::jthread thread_;
};

}  // namespace postingd
