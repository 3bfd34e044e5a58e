#include "client/lib/remote/event_wait.h"

#include <atomic>

#include "common/runtime/polling.h"

namespace postingd::client {

grpc::CompletionQueue& ThreadLocalQueue() {
  thread_local grpc::CompletionQueue queue;
  return queue;
}

std::optional<Event> NextEvent(grpc::CompletionQueue& queue, std::chrono::microseconds poll_limit,
                               std::chrono::system_clock::time_point deadline) {
  constexpr unsigned kPollersPerProcessor = 2;
  thread_local PollPolicy policy;
  static std::atomic<unsigned> waiting_threads = 0;
  const unsigned waiting = ++waiting_threads;

  Event event;
  auto status = grpc::CompletionQueue::TIMEOUT;
  const auto ready = [&] {
    status = queue.AsyncNext(&event.tag, &event.ok, gpr_inf_past(GPR_CLOCK_MONOTONIC));
    return status != grpc::CompletionQueue::TIMEOUT;
  };
  // A few callers poll together. Asleep, they would pass the watch on gRPC's sockets from one to
  // the next, and all would stall whenever it went to one that was queued behind a busy thread.
  // Each also waits for the others' calls, so a longer wait counts as short.
  const auto short_wait = poll_limit * waiting;
  const auto start = PollPolicy::Clock::now();
  const bool polls = policy.ShouldPoll(start, short_wait) &&
                     waiting <= kPollersPerProcessor * ProcessorsForPolling(start);
  const PollOutcome outcome = polls ? Poll(poll_limit, ready) : PollOutcome::kNotTried;
  if (status == grpc::CompletionQueue::TIMEOUT) {
    status = queue.AsyncNext(&event.tag, &event.ok, deadline);
  }
  --waiting_threads;
  policy.NoteWait(start, PollPolicy::Clock::now(), short_wait, outcome);
  return status == grpc::CompletionQueue::GOT_EVENT ? std::optional(event) : std::nullopt;
}

}  // namespace postingd::client
