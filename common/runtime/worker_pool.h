#pragma once

#include <array>
#include <chrono>
#include <condition_variable>
#include <deque>
#include <functional>
#include <list>
#include <mutex>
#include <optional>
#include <thread>
#include <vector>

namespace postingd {

// Returns the number of processors that this process may run on.
unsigned UsableProcessors();

// Returns the CPU time, in seconds, that all of this process's threads have used.
double ProcessSeconds();

// Lets waiting tasks run first, if the caller is a WorkerPool task that has used up its time slice.
// Otherwise does nothing. Long-running work should call this often, and never with a lock held.
void YieldIfDue();

// Calls YieldIfDue on every 128th `step`. Use this in a loop whose steps take well under a
// microsecond.
inline void YieldIfDue(size_t step) {
  if (step % 128 == 127) YieldIfDue();
}

// Returns the total time that the calling thread has spent in YieldIfDue letting other tasks run.
std::chrono::steady_clock::duration TimeSpentYielding();

// A thread pool that runs up to a fixed number of tasks at once. Tasks start in the order in which
// they were posted. A task that yields keeps its thread, and waits in one of several queues, called
// levels, according to how long it has run. The levels take turns, so many long tasks add little
// delay to a task that is much shorter or much longer. Safe to call from many threads.
class WorkerPool {
 public:
  using Clock = std::chrono::steady_clock;

  // Runs up to `size` tasks at once. A task yields after running for `slice`. With the default
  // slice, no task ever yields.
  explicit WorkerPool(unsigned size, Clock::duration slice = Clock::duration::max());

  // Waits for every posted task to finish.
  ~WorkerPool();

  unsigned size() const { return size_; }

  // Ends the idle threads that were added while other tasks had yielded.
  void Trim();

  // Returns whether no task is running or waiting.
  bool idle() const;

  // Returns whether the calling thread belongs to this pool.
  bool IsCurrentThreadInPool() const;

  void Post(std::function<void()> task);

  // Calls `part(i)` for each i below `count`, on the calling thread and on any free workers.
  // RunParts waits only for calls that have already started, so a task of this pool may use it too.
  // RunParts yields between calls, and `part` itself must not yield.
  void RunParts(size_t count, const std::function<void(size_t)>& part);

 private:
  friend void YieldIfDue();

  struct Worker {
    explicit Worker(WorkerPool& owner) : pool(owner) {}

    WorkerPool& pool;
    std::function<void()> task;
    bool may_run = false, retired = false;
    std::condition_variable wake;
    Clock::time_point slice_start;
    uint64_t slices = 0;  // The number of time slices that `task` has used up.
    std::thread thread;
  };

  // The number of levels. A task spends four times as many slices at each level as at the level
  // before, and never leaves the last level.
  static constexpr size_t kLevels = 6;

  void Work(Worker& worker);
  void Yield(Worker& worker);

  // The caller of the next five functions must hold `mutex_`.
  void AddWorker();
  bool FindSpareWorker();
  Worker* StartNewTask();  // Returns null if no new task can start.
  Worker* ResumeTask();    // Returns null if no yielded task is waiting.
  void Dispatch();

  static thread_local Worker* current_;

  const unsigned size_;
  const Clock::duration slice_;
  mutable std::mutex mutex_;
  std::condition_variable emptied_;
  std::deque<std::function<void()>> new_tasks_;
  std::array<std::deque<Worker*>, kLevels> yielded_;
  size_t served_level_ = 0;

  // The number of new tasks that may start before a yielded task resumes. Each resume clears this
  // value, and Dispatch then computes it again.
  std::optional<size_t> new_before_resume_;

  unsigned running_ = 0;  // Never 0 while a task waits.
  bool stopping_ = false;
  bool out_of_threads_ = false;  // Whether creating a thread has failed since the last Trim.
  std::vector<Worker*> spare_;
  std::list<Worker> workers_;
};

}  // namespace postingd
