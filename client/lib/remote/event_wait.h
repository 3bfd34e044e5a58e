// Waiting for gRPC on the caller's thread.
#pragma once

#include <grpcpp/completion_queue.h>

#include <chrono>
#include <optional>

namespace postingd::client {

// For calls that this thread waits for. Making a queue for each would slow short calls.
grpc::CompletionQueue& ThreadsQueue();

struct Event {
  void* tag = nullptr;
  bool ok = false;
};

// Polls for up to `poll_limit`, while that pays, and then sleeps. Empty if the deadline passes or
// the queue has shut down.
std::optional<Event> NextEvent(
    grpc::CompletionQueue& queue, std::chrono::microseconds poll_limit,
    std::chrono::system_clock::time_point deadline = std::chrono::system_clock::time_point::max());

}  // namespace postingd::client
