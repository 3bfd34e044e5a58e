#pragma once

#include <grpcpp/completion_queue.h>

#include <condition_variable>
#include <functional>
#include <mutex>
#include <thread>
#include <vector>

#include "common/runtime/polling.h"

namespace postingd {

// The threads that run a completion queue's events, whose tags are Completions.
//
// gRPC lets one waiting thread at a time watch the sockets, so a thread that polls gains nothing
// while another sleeps there. While calls come one at a time and close together, one thread works
// alone and polls, and the others stand by. They come back when calls overlap, queue or stop, or
// when one step takes long.
class NetworkThreads {
 public:
  struct Load {
    std::function<bool()> calls_overlap;
    std::function<bool()> backends_busy;
  };

  // A `poll_limit` of 0 means no polling.
  NetworkThreads(grpc::CompletionQueue& queue, unsigned count, std::chrono::microseconds poll_limit,
                 Load load);

  // The queue must have been shut down.
  ~NetworkThreads();

  // Whether one thread works alone just now, and all the others stand by.
  bool one_works_alone() const;

 private:
  using Clock = PollPolicy::Clock;

  void Run();

  // As CompletionQueue::Next.
  bool Next(void*& tag, bool& ok);

  // Waits while another thread works alone.
  void StandBy(std::unique_lock<std::mutex>& lock);
  void RecallOthers();

  grpc::CompletionQueue& queue_;
  const unsigned count_;
  const Clock::duration poll_limit_;
  const Load load_;
  mutable std::mutex mutex_;
  std::condition_variable recalled_;
  PollPolicy policy_;
  std::thread::id alone_;  // The thread that works alone, if one does.
  unsigned standing_by_ = 0, backlog_ = 0;
  uint64_t events_ = 0;
  Clock::time_point idle_since_;
  std::vector<std::thread> threads_;
};

}  // namespace postingd
