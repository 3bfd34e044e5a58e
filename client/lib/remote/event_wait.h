// Functions that wait for gRPC events on the caller's thread.
#pragma once

#include <grpcpp/completion_queue.h>

#include <chrono>
#include <optional>

namespace postingd::client {

// Returns the calling thread's completion queue, for the calls that this thread waits for. Creating
// a queue for each call would slow short calls down.
grpc::CompletionQueue& ThreadLocalQueue();

struct Event {
  void* tag = nullptr;
  bool ok = false;
};

// Returns the next event of `queue`, or nullopt if `deadline` passes or the queue has shut down. If
// recent waits were short, polls for up to `poll_limit` before sleeping.
std::optional<Event> NextEvent(
    grpc::CompletionQueue& queue, std::chrono::microseconds poll_limit,
    std::chrono::system_clock::time_point deadline = std::chrono::system_clock::time_point::max());

}  // namespace postingd::client
