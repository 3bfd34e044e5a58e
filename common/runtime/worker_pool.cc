#include "common/runtime/worker_pool.h"

#include <sched.h>

#include <algorithm>
#include <atomic>
#include <bit>
#include <ctime>
#include <latch>
#include <memory>
#include <system_error>
#include <utility>

namespace postingd {
namespace {

// Beyond those that run. With so many tasks part done, no other starts until one ends.
constexpr size_t kMaxYielded = 256;

thread_local std::chrono::steady_clock::duration time_spent_yielding = {};

}  // namespace

unsigned UsableProcessors() {
  cpu_set_t allowed;
  if (sched_getaffinity(0, sizeof allowed, &allowed) == 0) return CPU_COUNT(&allowed);
  return std::max(std::thread::hardware_concurrency(), 1U);
}

double ProcessSeconds() {
  timespec time = {};
  clock_gettime(CLOCK_PROCESS_CPUTIME_ID, &time);
  return time.tv_sec + 1e-9 * time.tv_nsec;
}

thread_local WorkerPool::Worker* WorkerPool::current_ = nullptr;

void YieldIfDue() {
  if (WorkerPool::Worker* worker = WorkerPool::current_) worker->pool.Yield(*worker);
}

std::chrono::steady_clock::duration TimeSpentYielding() { return time_spent_yielding; }

WorkerPool::WorkerPool(unsigned size, Clock::duration slice) : size_(size), slice_(slice) {
  const std::lock_guard lock(mutex_);
  while (workers_.size() < size) AddWorker();
}

WorkerPool::~WorkerPool() {
  {
    std::unique_lock lock(mutex_);
    emptied_.wait(lock, [this] { return running_ == 0; });
    stopping_ = true;
  }
  for (Worker& worker : workers_) {
    worker.wake.notify_one();
    worker.thread.join();
  }
}

void WorkerPool::Trim() {
  std::list<Worker> leaving;
  {
    const std::lock_guard lock(mutex_);
    out_of_threads_ = false;
    for (; spare_.size() > size_; spare_.pop_back()) spare_.back()->retired = true;
    for (auto next = workers_.begin(); next != workers_.end();) {
      if (const auto worker = next++; worker->retired) {
        leaving.splice(leaving.end(), workers_, worker);
      }
    }
  }
  for (Worker& worker : leaving) {
    worker.wake.notify_one();
    worker.thread.join();
  }
}

bool WorkerPool::idle() const {
  const std::lock_guard lock(mutex_);
  return running_ == 0;
}

bool WorkerPool::IsCurrentThreadInPool() const {
  return current_ != nullptr && &current_->pool == this;
}

void WorkerPool::Post(std::function<void()> task) {
  const std::lock_guard lock(mutex_);
  new_tasks_.push_back(std::move(task));
  Dispatch();
}

void WorkerPool::RunParts(size_t count, const std::function<void(size_t)>& part) {
  struct Shared {
    explicit Shared(size_t parts) : unfinished(parts) {}

    std::atomic<size_t> next = 0;
    std::latch unfinished;
  };
  // A worker that arrives after the last part finds none left, and never touches `part`.
  const auto shared = std::make_shared<Shared>(count);
  const auto run = [shared, count, &part] {
    for (size_t i = shared->next++; i < count; i = shared->next++) {
      part(i);
      shared->unfinished.count_down();
      YieldIfDue();
    }
  };
  for (size_t helper = 1; helper < std::min<size_t>(count, size()); ++helper) Post(run);
  run();
  shared->unfinished.wait();
}

void WorkerPool::AddWorker() {
  std::list<Worker> added;
  Worker& worker = added.emplace_back(*this);
  worker.thread = std::thread([this, &worker] { Work(worker); });
  workers_.splice(workers_.end(), added);
  spare_.push_back(&worker);
}

bool WorkerPool::FindSpareWorker() {
  if (spare_.empty() && !out_of_threads_ && workers_.size() < size_ + kMaxYielded) {
    try {
      AddWorker();
    } catch (const std::system_error&) {
      out_of_threads_ = true;
    }
  }
  return !spare_.empty();
}

WorkerPool::Worker* WorkerPool::StartNewTask() {
  if (new_tasks_.empty() || !FindSpareWorker()) return nullptr;
  Worker* worker = spare_.back();
  spare_.pop_back();
  worker->task = std::move(new_tasks_.front());
  worker->slices = 0;
  new_tasks_.pop_front();
  return worker;
}

WorkerPool::Worker* WorkerPool::ResumeTask() {
  new_before_resume_.reset();
  for (size_t tried = 0; tried < kLevels; ++tried) {
    served_level_ = (served_level_ + 1) % kLevels;
    if (std::deque<Worker*>& waiting = yielded_[served_level_]; !waiting.empty()) {
      Worker* worker = waiting.front();
      waiting.pop_front();
      return worker;
    }
  }
  return nullptr;
}

void WorkerPool::Dispatch() {
  while (running_ < size_) {
    if (!new_before_resume_) {
      // The new tasks that wait are spread over one round of the yielded ones, and go first.
      const size_t yielded = std::max<size_t>(workers_.size() - spare_.size() - running_, 1);
      new_before_resume_ = (new_tasks_.size() + yielded - 1) / yielded;
    }
    Worker* worker = nullptr;
    if (*new_before_resume_ > 0) {
      --*new_before_resume_;
      worker = StartNewTask();
    }
    if (worker == nullptr) worker = ResumeTask();
    if (worker == nullptr) worker = StartNewTask();  // No yielded task wants the turn.
    if (worker == nullptr) return;
    ++running_;
    worker->may_run = true;
    worker->wake.notify_one();
  }
}

void WorkerPool::Work(Worker& worker) {
  current_ = &worker;
  std::unique_lock lock(mutex_);
  while (true) {
    worker.wake.wait(lock, [&] { return worker.may_run || worker.retired || stopping_; });
    if (!worker.may_run) return;
    lock.unlock();
    worker.slice_start = Clock::now();
    // What it holds may post another task as it goes.
    std::exchange(worker.task, nullptr)();
    lock.lock();
    worker.may_run = false;
    spare_.push_back(&worker);
    --running_;
    Dispatch();
    if (running_ == 0) emptied_.notify_one();
  }
}

void WorkerPool::Yield(Worker& worker) {
  const Clock::time_point now = Clock::now();
  if (now - worker.slice_start < slice_) return;
  {
    std::unique_lock lock(mutex_);
    const size_t level = (std::bit_width(++worker.slices) - 1) / 2;
    yielded_[std::min(level, kLevels - 1)].push_back(&worker);
    worker.may_run = false;
    --running_;
    Dispatch();
    worker.wake.wait(lock, [&] { return worker.may_run; });
  }
  // The system, too, may have threads that wait for this core: the network's, or a caller's.
  sched_yield();
  worker.slice_start = Clock::now();
  time_spent_yielding += worker.slice_start - now;
}

}  // namespace postingd
