// How a client on the daemon's machine gets its copy of an index. docs/api.md gives the exchange.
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

// Random bytes that name a socket, a ticket or its proof.
using Nonce = std::array<uint8_t, 16>;

// A name in the abstract namespace. Its fixed prefix keeps a client from any other program's
// socket.
struct LocalSocketAddress {
  explicit LocalSocketAddress(const Nonce& id);

  const sockaddr* get() const { return reinterpret_cast<const sockaddr*>(&address); }

  sockaddr_un address = {.sun_family = AF_UNIX};
  socklen_t size;
};

inline constexpr int kLocalSocketType = SOCK_SEQPACKET | SOCK_CLOEXEC;

// The daemon's answer to a ticket. It never blocks. False if the client has gone.
bool SendProof(const Descriptor& socket, const Nonce& proof, const Descriptor& memory);

// What a daemon's AttachLocal call returns.
struct Ticket {
  std::string socket_id, secret, proof;
  std::string index_name, index_version;
};

// A daemon's copy of an index, and the right to start calls on it. The daemon ends that right by
// hanging up, before a reload returns. Safe to call from many threads.
class Lease {
 public:
  // Trusts neither the ticket nor the socket, and checks the whole index. The error is ABORTED if
  // the daemon turned the ticket down, as it does after a reload, so that a new one may work.
  static absl::StatusOr<std::unique_ptr<const Lease>> Redeem(const Ticket& ticket,
                                                             const ListDecoder& decoder,
                                                             const std::stop_token& stop);

  // It stays valid after the lease has ended.
  const std::shared_ptr<const Index>& index() const { return index_; }

  // Asks the kernel, so the answer is never out of date.
  bool ended() const { return Poll(0); }

  // Returns once the lease has ended, or ends it when `stop` is requested.
  void AwaitEnd(const std::stop_token& stop) const;

 private:
  Lease(Descriptor socket, std::shared_ptr<const Index> index)
      : socket_(std::move(socket)), index_(std::move(index)) {}

  bool Poll(int milliseconds) const;

  const Descriptor socket_;
  const std::shared_ptr<const Index> index_;
};

}  // namespace postingd
