// The tags of the server's completion queue.
#pragma once

#include <atomic>
#include <functional>

namespace postingd {

// The callback that a tag points to. The thread that takes a tag from the queue runs the callback
// and deletes it.
using Completion = std::function<void(bool ok)>;

// Returns a new tag that runs `completion`.
inline Completion* Tag(Completion completion) { return new Completion(std::move(completion)); }

// Returns a tag that runs `on_arrival` when a call arrives. `done` is the tag that the call's
// context passed to AsyncNotifyWhenDone, and is deleted if no call ever arrives.
template <typename OnArrival>
Completion* ArrivalTag(Completion* done, OnArrival on_arrival) {
  return Tag([done, on_arrival = std::move(on_arrival)](bool ok) {
    if (ok) return on_arrival();
    delete done;  // The server is shutting down, and gRPC never delivers this tag.
  });
}

// Adds one to a counter for the lifetime of this object.
class ScopedCount {
 public:
  explicit ScopedCount(std::atomic<size_t>& count) : count_(count) { ++count_; }
  ScopedCount(const ScopedCount&) = delete;
  ~ScopedCount() { --count_; }

 private:
  std::atomic<size_t>& count_;
};

}  // namespace postingd
