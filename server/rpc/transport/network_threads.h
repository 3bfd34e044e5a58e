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
// gRPC lets only one waiting thread at a time watch the sockets, so a thread gains nothing by
// polling while another thread sleeps in gRPC. Therefore, while calls come one at a time and close
// together, one thread works alone and polls, and the other threads stand by. The other threads
// resume when calls overlap, queue up or stop arriving, or when one step takes long.
class NetworkThreads {
 public:
  // Functions that report the server's load, which decides whether a thread polls.
  struct Load {
    std::function<bool()> calls_overlap;
    std::function<bool()> backends_busy;
  };

  // Starts `count` threads on `queue`. A `poll_limit` of 0 means no polling.
  NetworkThreads(grpc::CompletionQueue& queue, unsigned count, std::chrono::microseconds poll_limit,
                 Load load);

  // Joins the threads. The queue must have been shut down.
  ~NetworkThreads();

  // Returns true if one thread is working alone and all the other threads are standing by.
  bool one_works_alone() const;

 private:
  using Clock = PollPolicy::Clock;

  void Run();

  // Waits for the next event, with the same contract as CompletionQueue::Next.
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
