// The tags of the server's completion queue.
#pragma once

#include <atomic>
#include <functional>

namespace postingd {

// What a tag points to. Whoever takes it from the queue runs and deletes it.
using Completion = std::function<void(bool ok)>;

inline Completion* Tag(Completion completion) { return new Completion(std::move(completion)); }

// For the arrival of a call, whose context has the tag `done`.
template <typename OnArrival>
Completion* ArrivalTag(Completion* done, OnArrival on_arrival) {
  return Tag([done, on_arrival = std::move(on_arrival)](bool ok) {
    if (ok) return on_arrival();
    delete done;  // The server is shutting down, and gRPC never delivers this tag.
  });
}

// Counts itself for as long as it exists.
class Counted {
 public:
  explicit Counted(std::atomic<size_t>& count) : count_(count) { ++count_; }
  Counted(const Counted&) = delete;
  ~Counted() { --count_; }

 private:
  std::atomic<size_t>& count_;
};

}  // namespace postingd
