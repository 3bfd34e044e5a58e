#include "client/lib/remote/channel_pool.h"

namespace postingd::client {

ChannelPool::Loan ChannelPool::Borrow(Use use) {
  const std::lock_guard lock(mutex_);
  // Each channel reconnects in its own time, and a stream must not fail where a short call works.
  const bool apart = use == Use::kStream && StateOf(streams_[0]) != GRPC_CHANNEL_TRANSIENT_FAILURE;
  Slot& slot = Choose(apart ? streams_ : unary_);
  ++slot.calls;
  const auto give_back = [this, &slot](grpc::GenericStub*) {
    const std::lock_guard returning(mutex_);
    --slot.calls;
  };
  return {{&*slot.stub, give_back}, StateOf(slot) == GRPC_CHANNEL_READY};
}

grpc_connectivity_state ChannelPool::StateOf(Slot& slot) const {
  if (!slot.channel) slot.stub.emplace(slot.channel = open_());
  return slot.channel->GetState(/*try_to_connect=*/true);
}

// The least busy. No call waits for a further channel to connect.
ChannelPool::Slot& ChannelPool::Choose(Slots& slots) const {
  Slot* best = &slots[0];
  for (size_t i = 1; i < slots.size() && best->calls > 0; ++i) {
    if (slots[i].calls >= best->calls) continue;
    if (StateOf(slots[i]) != GRPC_CHANNEL_READY) break;
    best = &slots[i];
  }
  return *best;
}

}  // namespace postingd::client
