#pragma once

#include <grpcpp/channel.h>
#include <grpcpp/generic/generic_stub.h>

#include <array>
#include <functional>
#include <memory>
#include <mutex>
#include <optional>

namespace postingd::client {

// A few channels to one target, each with a connection of its own, opened when calls overlap. Bytes
// on a connection leave in order, and gRPC gives the work of a contended one to its executor
// thread. Safe to call from many threads. It must outlive its loans.
class ChannelPool {
 public:
  enum class Use : uint8_t { kUnary, kStream };

  // Counts as one call on its channel until it is destroyed.
  struct Loan {
    std::unique_ptr<grpc::GenericStub, std::function<void(grpc::GenericStub*)>> stub;
    // As far as the channel knew. An idle one learns that its server has gone only from a call.
    bool was_connected = false;
  };

  static constexpr size_t kChannelsPerUse = 4;

  explicit ChannelPool(std::function<std::shared_ptr<grpc::Channel>()> open)
      : open_(std::move(open)) {}

  // Streams have channels apart, so that no short call waits behind one.
  Loan Borrow(Use use);

 private:
  struct Slot {
    std::shared_ptr<grpc::Channel> channel;  // Null until first wanted.
    std::optional<grpc::GenericStub> stub;
    unsigned calls = 0;
  };
  using Slots = std::array<Slot, kChannelsPerUse>;

  // Also starts it connecting.
  grpc_connectivity_state StateOf(Slot& slot) const;
  Slot& Choose(Slots& slots) const;

  const std::function<std::shared_ptr<grpc::Channel>()> open_;
  std::mutex mutex_;
  Slots unary_, streams_;
};

}  // namespace postingd::client
