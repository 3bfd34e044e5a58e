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

// The number of processors that this process may run on.
unsigned UsableProcessors();

// The time that all of this process's threads have spent on them.
double ProcessSeconds();

// Long work calls this often, and never with a lock held. On a worker whose task has had its slice
// of time, it lets waiting tasks go first. Anywhere else it does nothing.
void YieldIfDue();

// The same, for a loop whose steps take well under a microsecond.
inline void YieldIfDue(size_t step) {
  if (step % 128 == 127) YieldIfDue();
}

// How long this thread has let others go first, in all.
std::chrono::steady_clock::duration TimeSpentYielding();

// Runs a fixed number of tasks at once. They start in the order given. One that yields keeps its
// thread, and waits at a level that depends on how long it has run. Levels take turns, so a crowd
// of long tasks delays a much shorter or longer one little. Safe to call from many threads.
class WorkerPool {
 public:
  using Clock = std::chrono::steady_clock;

  // Without a slice, no task yields.
  explicit WorkerPool(unsigned size, Clock::duration slice = Clock::duration::max());

  // Finishes every task first.
  ~WorkerPool();

  unsigned size() const { return size_; }

  // Ends the idle threads that were added for tasks that yielded.
  void Trim();

  // Whether no task runs or waits.
  bool idle() const;

  // Whether the calling thread is one of the pool's.
  bool IsOneOfThem() const;

  void Post(std::function<void()> task);

  // Runs `part` on each number below `count`, here and on whichever workers are free. It waits only
  // for parts that have started, so a task may call it too. It yields between parts, and a part
  // must not.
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
    uint64_t slices = 0;  // That its task has used up.
    std::thread thread;
  };

  // A task spends four times as many slices at a level as at the one before, and stays at the last.
  static constexpr size_t kLevels = 6;

  void Work(Worker& worker);
  void Yield(Worker& worker);

  // These need `mutex_`.
  void AddWorker();
  bool FindSpareWorker();
  Worker* StartNewTask();  // Both return null if no such task can run.
  Worker* ResumeTask();
  void Dispatch();

  static thread_local Worker* current_;

  const unsigned size_;
  const Clock::duration slice_;
  mutable std::mutex mutex_;
  std::condition_variable emptied_;
  std::deque<std::function<void()>> new_tasks_;
  std::array<std::deque<Worker*>, kLevels> yielded_;
  size_t served_level_ = 0;

  // How many new tasks may start before a yielded one resumes. Empty until counted, after each
  // resume.
  std::optional<size_t> new_before_resume_;

  unsigned running_ = 0;  // Never 0 while a task waits.
  bool stopping_ = false;
  bool out_of_threads_ = false;  // Until the next Trim.
  std::vector<Worker*> spare_;
  std::list<Worker> workers_;
};

}  // namespace postingd
