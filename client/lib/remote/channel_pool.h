#pragma once

#include <grpcpp/channel.h>
#include <grpcpp/generic/generic_stub.h>

#include <array>
#include <functional>
#include <memory>
#include <mutex>
#include <optional>

namespace postingd::client {

// A few gRPC channels to one target, each with its own connection. Extra channels are opened when
// calls overlap, because a connection sends its bytes in order, and gRPC moves the work of a
// contended connection to its executor thread. Safe to call from many threads. The pool must
// outlive its loans.
class ChannelPool {
 public:
  enum class Use : uint8_t { kUnary, kStream };

  // A borrowed channel. A loan counts as one call on its channel until the loan is destroyed.
  struct Loan {
    std::unique_ptr<grpc::GenericStub, std::function<void(grpc::GenericStub*)>> stub;
    // Whether the channel reported a connection when it was borrowed. An idle channel learns that
    // its server has gone only when a call fails.
    bool was_connected = false;
  };

  static constexpr size_t kChannelsPerUse = 4;

  explicit ChannelPool(std::function<std::shared_ptr<grpc::Channel>()> open)
      : open_(std::move(open)) {}

  // Lends the least busy channel for `use`. Streams have their own channels, so that no short call
  // waits behind a stream.
  Loan Borrow(Use use);

 private:
  struct Slot {
    std::shared_ptr<grpc::Channel> channel;  // Null until the slot is first used.
    std::optional<grpc::GenericStub> stub;
    unsigned calls = 0;
  };
  using Slots = std::array<Slot, kChannelsPerUse>;

  // Returns the state of the slot's channel, after opening the channel and telling it to connect.
  grpc_connectivity_state StateOf(Slot& slot) const;
  Slot& Choose(Slots& slots) const;

  const std::function<std::shared_ptr<grpc::Channel>()> open_;
  std::mutex mutex_;
  Slots unary_, streams_;
};

}  // namespace postingd::client
