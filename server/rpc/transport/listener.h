#pragma once

#include <atomic>
#include <chrono>
#include <functional>
#include <list>
#include <memory>
#include <thread>
#include <unordered_map>

#include "server/rpc/transport/listen_address.h"

namespace postingd {

// Returns the limit on the descriptor numbers that connections may use. The rest of the process's
// descriptors are kept for reloads, drivers and the metrics page.
int ConnectionDescriptorLimit();

// Accepts connections, and holds each connection until its client has sent something. At the
// descriptor limit, the connection that has been silent longest is closed to make room for a new
// one. If no connection is silent, the new one is closed. gRPC's own listener has no limit, and
// stops for good once the process has run out of descriptors.
class Listener {
 public:
  struct Options {
    // Receives each connection that has spoken, on the listener's thread. The connection is
    // non-blocking, and nothing has been read from it.
    std::function<void(Descriptor)> take;
    // Returns true if a connection's first bytes, up to kMaxPeekBytes, are enough to pass the
    // connection to `take`.
    std::function<bool(std::string_view)> is_ready = [](std::string_view) { return true; };
    std::optional<mode_t> mode = {};  // The permissions of a Unix socket.
    int descriptors =
        ConnectionDescriptorLimit();        // Connections get descriptor numbers below this.
    size_t max_silent = SIZE_MAX;           // The maximum number of silent connections.
    std::chrono::seconds patience{60};      // How long a connection may stay silent.
    std::atomic<uint64_t>* shed = nullptr;  // If set, counts connections that the listener drops.
  };

  static constexpr size_t kMaxPeekBytes = 16 << 10;

  // Starts to accept connections at `address`, on a new thread.
  static absl::StatusOr<std::unique_ptr<Listener>> Open(ListenAddress address, Options options);

  // Closes the listener's sockets, and removes the file of a Unix socket.
  ~Listener();

  const std::string& address() const { return address_.text(); }

 private:
  using Clock = std::chrono::steady_clock;

  struct SilentConnection {
    Descriptor connection;
    Clock::time_point since;
  };

  Listener(ListenAddress address, Options options)
      : address_(std::move(address)), options_(std::move(options)) {}

  bool Watch(const Descriptor& socket, uint32_t events);
  void Run();
  void Accept(int socket);

  // Passes the connection to `take` if it has spoken. Otherwise closes the connection if its client
  // has gone or `last_chance` is true. Returns true if the connection was closed.
  bool DispatchOrClose(std::list<SilentConnection>::iterator silent, bool last_chance);
  void CountShed(bool for_room);

  ListenAddress address_;
  const Options options_;
  Descriptor events_, stop_;
  std::vector<Descriptor> sockets_;
  std::list<SilentConnection> silent_;  // Oldest first.
  std::unordered_map<int, std::list<SilentConnection>::iterator> silent_by_descriptor_;
  Clock::time_point next_warning_;
  std::thread thread_;
};

}  // namespace postingd
