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

// Connections get descriptors below this. The rest of the process's limit is kept for reloads,
// drivers and the metrics page.
int ConnectionDescriptors();

// Accepts connections, and holds each until it has spoken. At the limit, the one that has been
// silent longest makes way for a new one; if there is none, the new one is closed. gRPC's own
// listener has no limit, and stops for good once the process has run out of descriptors.
class Listener {
 public:
  struct Options {
    // Gets a connection that does not block, with nothing read from it, on the listener's thread.
    std::function<void(Descriptor)> take;
    // Whether the first bytes, up to kMaxPeekBytes, are enough.
    std::function<bool(std::string_view)> has_spoken = [](std::string_view) { return true; };
    std::optional<mode_t> mode = {};  // Of a Unix socket.
    int descriptors = ConnectionDescriptors();
    size_t max_silent = SIZE_MAX;
    std::chrono::seconds patience{60};      // With a silent one.
    std::atomic<uint64_t>* shed = nullptr;  // Counts those that it closes.
  };

  static constexpr size_t kMaxPeekBytes = 16 << 10;

  static absl::StatusOr<std::unique_ptr<Listener>> Open(ListenAddress address, Options options);

  // Closes its sockets, and removes a Unix one.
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

  // Hands the connection on if it has spoken, and closes it if it has gone or this is its
  // `last_chance`. Returns whether it was closed.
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
