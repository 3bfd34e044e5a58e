#include "server/rpc/transport/network_threads.h"

#include <memory>

#include "server/rpc/transport/completion.h"
#include "server/rpc/transport/tsan_annotations.h"

namespace postingd {
namespace {

// A thread that has worked alone on one step for this long gets company within as long again.
constexpr std::chrono::milliseconds kLongStep(2);

// One thread ends each short call before it reads the next, so however many wait, none overlap.
// They show as so many events in a row that it did not have to wait for.
constexpr unsigned kLongBacklog = 16;

}  // namespace

NetworkThreads::NetworkThreads(grpc::CompletionQueue& queue, unsigned count,
                               std::chrono::microseconds poll_limit, Load load)
    : queue_(queue), count_(count), poll_limit_(poll_limit), load_(std::move(load)) {
  while (threads_.size() < count) threads_.emplace_back([this] { Run(); });
}

NetworkThreads::~NetworkThreads() {
  for (std::thread& thread : threads_) thread.join();
}

bool NetworkThreads::one_works_alone() const {
  const std::lock_guard lock(mutex_);
  return alone_ != std::thread::id() && standing_by_ + 1 == count_;
}

void NetworkThreads::Run() {
  void* tag = nullptr;
  for (bool ok = false; Next(tag, ok);) {
    TsanAcquire(tag);
    const std::unique_ptr<Completion> completion(static_cast<Completion*>(tag));
    (*completion)(ok);
  }
}

bool NetworkThreads::Next(void*& tag, bool& ok) {
  if (poll_limit_ == Clock::duration::zero()) return queue_.Next(&tag, &ok);
  std::unique_lock lock(mutex_);
  idle_since_ = Clock::now();
  StandBy(lock);
  const Clock::time_point start = Clock::now();
  const bool alone = policy_.ShouldPoll(start, poll_limit_) && ProcessorsForPolling(start) > 0;
  if (alone) {
    alone_ = std::this_thread::get_id();
  } else {
    RecallOthers();
  }
  // The others leave gRPC one by one, as each gets an event.
  const bool polls = alone && standing_by_ + 1 == count_;
  lock.unlock();

  auto status = grpc::CompletionQueue::TIMEOUT;
  const auto ready = [&] {
    status = queue_.AsyncNext(&tag, &ok, gpr_inf_past(GPR_CLOCK_MONOTONIC));
    return status != grpc::CompletionQueue::TIMEOUT;
  };
  const bool was_waiting = alone && ready();
  const PollOutcome outcome = polls && !was_waiting && !load_.backends_busy()
                                  ? Poll(poll_limit_, ready)
                                  : PollOutcome::kNotTried;
  const bool got = status == grpc::CompletionQueue::TIMEOUT
                       ? queue_.Next(&tag, &ok)
                       : status == grpc::CompletionQueue::GOT_EVENT;

  lock.lock();
  const Clock::time_point end = Clock::now();
  policy_.NoteWait(std::exchange(idle_since_, end), end, poll_limit_, outcome);
  ++events_;
  backlog_ = was_waiting ? backlog_ + 1 : 0;
  if (backlog_ >= kLongBacklog || load_.calls_overlap()) {
    policy_.Pause(end);
    RecallOthers();
  }
  return got;
}

void NetworkThreads::StandBy(std::unique_lock<std::mutex>& lock) {
  const auto free = [this] {
    return alone_ == std::thread::id() || alone_ == std::this_thread::get_id();
  };
  ++standing_by_;
  for (uint64_t seen = events_; !recalled_.wait_for(lock, kLongStep, free); seen = events_) {
    if (events_ != seen) continue;
    policy_.Pause(Clock::now());
    RecallOthers();
  }
  --standing_by_;
}

void NetworkThreads::RecallOthers() {
  if (std::exchange(alone_, {}) != std::thread::id()) recalled_.notify_all();
}

}  // namespace postingd
