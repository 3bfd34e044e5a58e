// The exchange by which a client on the daemon's machine maps the daemon's copy of an index.
// docs/api.md describes the steps.
#pragma once

#include <sys/socket.h>
#include <sys/un.h>

#include <array>
#include <memory>
#include <stop_token>
#include <string>
#include <string_view>

#include "index/file/index.h"

namespace postingd {

// Random bytes that serve as a socket's ID, a ticket's secret or the daemon's proof of identity.
using Nonce = std::array<uint8_t, 16>;

// The address of a daemon's Unix socket in the abstract namespace. The name has a fixed prefix, so
// that a ticket cannot direct a client to another program's socket.
struct LocalSocketAddress {
  explicit LocalSocketAddress(const Nonce& id);

  const sockaddr* get() const { return reinterpret_cast<const sockaddr*>(&address); }

  sockaddr_un address = {.sun_family = AF_UNIX};
  socklen_t size;
};

inline constexpr int kLocalSocketType = SOCK_SEQPACKET | SOCK_CLOEXEC;

// Sends the daemon's answer to a ticket: `proof`, and the descriptor of the index's `memory`. Never
// blocks. Returns false if the client has gone.
bool SendProof(const Descriptor& socket, const Nonce& proof, const Descriptor& memory);

// What a daemon's AttachLocal call returns.
struct Ticket {
  std::string socket_id, secret, proof;
  std::string index_name, index_version;
};

// A mapping of a daemon's copy of an index, with the right to start calls on that copy. The daemon
// ends the lease by closing the socket, and does so before a reload returns. Safe to call from many
// threads.
class Lease {
 public:
  // Presents `ticket` at the daemon's socket, and maps the index that comes back. Trusts neither
  // the ticket nor the socket, and verifies the whole index. Returns ABORTED if the daemon turned
  // the ticket down, as it does after a reload. A new ticket may then work.
  static absl::StatusOr<std::unique_ptr<const Lease>> Redeem(const Ticket& ticket,
                                                             const ListDecoder& decoder,
                                                             const std::stop_token& stop);

  // Returns the index, which stays valid after the lease has ended.
  const std::shared_ptr<const Index>& index() const { return index_; }

  // Returns whether the lease has ended. This asks the kernel, so the answer is never out of date.
  bool ended() const { return Poll(0); }

  // Blocks until the lease has ended. A request on `stop` ends the lease.
  void AwaitEnd(const std::stop_token& stop) const;

 private:
  Lease(Descriptor socket, std::shared_ptr<const Index> index)
      : socket_(std::move(socket)), index_(std::move(index)) {}

  bool Poll(int milliseconds) const;

  const Descriptor socket_;
  const std::shared_ptr<const Index> index_;
};

}  // namespace postingd
