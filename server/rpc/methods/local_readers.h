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

// The daemon's side of local delivery. It issues tickets, and on a Unix socket exchanges each
// ticket for an index's sealed memory. A reader's lease lasts as long as the reader's connection.
// Safe to call from many threads.
class LocalReaders {
 public:
  using Clock = std::chrono::steady_clock;

  struct Limits {
    // Returns the default limit on readers: half of this process's limit on file descriptors.
    static size_t DefaultMaxReaders();

    size_t readers = DefaultMaxReaders();
    Clock::duration ticket_life = std::chrono::seconds(10);
  };

  // What a client needs in order to attach. `socket_id` names the Unix socket, the client sends
  // `ticket` there, and the daemon answers with `proof`.
  struct Secrets {
    Nonce socket_id, ticket, proof;
  };

  explicit LocalReaders(Limits limits) : limits_(limits) {}

  // Ends every lease.
  ~LocalReaders();

  // Starts to listen on the Unix socket. Call it at most once, before any other method. Unless
  // Listen has succeeded, Issue fails with the cause.
  absl::Status Listen();

  // Returns the number of readers that hold a lease.
  size_t count() const;

  // Returns the epoch to pass to Issue. Read the epoch before checking the caller's right to a
  // ticket, and before finding the index.
  uint64_t epoch() const { return epoch_; }

  // Issues a single-use ticket for `index`. Fails with ABORTED if RevokeAll has run since `epoch`
  // was read.
  absl::StatusOr<Secrets> Issue(std::shared_ptr<const Index> index, uint64_t epoch);

  // Invalidates every ticket and ends every lease before it returns.
  void RevokeAll();

  // Like RevokeAll, and also makes every later Issue fail.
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
  // Reads the ticket of a pending connection. Returns false if nothing has arrived yet. Returns
  // true if the connection has become a reader or should be closed.
  bool ReadTicket(Descriptor& socket);

  const Limits limits_;
  absl::StatusOr<Nonce> socket_id_ = absl::FailedPreconditionError("it runs with --local-reads no");
  Descriptor listener_, events_;
  mutable std::mutex mutex_;
  std::atomic<uint64_t> epoch_ = 0;
  std::atomic<bool> closed_ = false;
  std::deque<OpenTicket> tickets_;                    // Oldest first.
  std::list<PendingConnection> pending_connections_;  // Oldest first.
  std::list<Descriptor> readers_;
  std::jthread thread_;
};

}  // namespace postingd
