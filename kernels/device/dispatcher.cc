#include "kernels/device/dispatcher.h"

#include <algorithm>

#include "common/status.h"

namespace postingd {
namespace {

// One can decode while one copies to the host and one delivers.
constexpr size_t kLanes = 3;

}  // namespace

Dispatcher::Dispatcher(std::unique_ptr<Device> device, const DispatchSettings& settings)
    : device_(std::move(device)), settings_(settings) {}

Dispatcher::~Dispatcher() {
  {
    const std::lock_guard lock(mutex_);
    stopping_ = true;
  }
  wake_.notify_all();
  for (std::thread& thread : threads_) thread.join();
}

absl::Status Dispatcher::status() const {
  const std::lock_guard lock(mutex_);
  return status_;
}

void Dispatcher::SetAside(const absl::Status& cause) {
  const std::lock_guard lock(mutex_);
  Fail(cause);
}

uint64_t Dispatcher::room() const {
  return std::min(settings_.memory, device_->info().memory) - counters_.resident_bytes;
}

absl::Status Dispatcher::Start() {
  std::call_once(started_, [this] {
    if (const absl::Status opened = OpenLanes(); !opened.ok()) return SetAside(opened);
    for (const auto& lane : lanes_) threads_.emplace_back([this, &lane] { Serve(*lane); });
  });
  return status();
}

absl::Status Dispatcher::OpenLanes() {
  POSTINGD_RETURN_IF_ERROR(device_->Prepare());
  while (lanes_.size() < (device_->info().runs_lanes_at_once ? kLanes : 1)) {
    POSTINGD_ASSIGN_OR_RETURN(auto lane, device_->OpenLane(settings_.capacity));
    lanes_.push_back(std::move(lane));
  }
  return absl::OkStatus();
}

void Dispatcher::Submit(Task& task) {
  if (task.jobs.empty()) return;
  // A launch reads one buffer.
  if (!std::ranges::is_sorted(task.jobs, {}, &DeviceJob::buffer)) {
    std::ranges::sort(task.jobs, {}, &DeviceJob::buffer);
  }
  uint64_t doc_ids = 0;
  for (const DeviceJob& placed : task.jobs) doc_ids += placed.job.count();
  task.submitted_ = std::chrono::steady_clock::now();
  {
    const std::lock_guard lock(mutex_);
    task.status_ = status_;
    if (!status_.ok()) return;
    task.holders_ = 1;
    ++unfinished_tasks_;
    queued_doc_ids_ += doc_ids;
    queue_.push_back(&task);
  }
  wake_.notify_one();
}

absl::Status Dispatcher::Wait(Task& task) {
  std::unique_lock lock(mutex_);
  task.done_.wait(lock, [&] { return task.holders_ == 0; });
  return task.status_;
}

void Dispatcher::Serve(DeviceLane& lane) {
  LaunchBuilder builder(lane, settings_.capacity);
  Batch batch = {};
  std::unique_lock lock(mutex_);
  while (AwaitWork(lock)) {
    Gather(batch, builder);
    ++busy_lanes_;
    if (!queue_.empty()) wake_.notify_one();
    lock.unlock();
    const absl::Status outcome = Launch(lane, batch, builder);
    lock.lock();
    --busy_lanes_;
    if (!outcome.ok()) Fail(outcome);
    for (Task* task : batch.tasks) LetGo(*task, outcome.ok() ? outcome : status_);
  }
}

bool Dispatcher::AwaitWork(std::unique_lock<std::mutex>& lock) {
  while (!stopping_) {
    if (queue_.empty()) {
      wake_.wait(lock);
      continue;
    }
    const auto due = queue_.front()->submitted_ + settings_.batch_delay;
    if (busy_lanes_ == 0 || queued_doc_ids_ >= settings_.capacity.doc_ids ||
        std::chrono::steady_clock::now() >= due) {
      return true;
    }
    wake_.wait_until(lock, due);
  }
  return false;
}

void Dispatcher::Gather(Batch& batch, LaunchBuilder& builder) {
  builder.Clear();
  batch.tasks.clear();
  batch.buffer = queue_.front()->jobs[queue_.front()->next_job_].buffer;
  batch.block_threads = queue_.front()->block_threads;
  bool full = false;
  for (auto place = queue_.begin(); place != queue_.end() && !full;) {
    Task& task = **place;
    const uint32_t tiles_before = builder.size().tiles;
    while (!full && task.block_threads == batch.block_threads &&
           task.next_job_ < task.jobs.size() && task.jobs[task.next_job_].buffer == batch.buffer) {
      DeviceJob& placed = task.jobs[task.next_job_];
      queued_doc_ids_ -= placed.job.count();
      full = !builder.Take(placed.job, placed.offset, task.out);
      queued_doc_ids_ += placed.job.count();
      if (!full) ++task.next_job_;
    }
    if (builder.size().tiles > tiles_before) {
      batch.tasks.push_back(&task);
      ++task.holders_;
    }
    if (task.next_job_ == task.jobs.size()) {
      place = queue_.erase(place);
      LetGo(task, absl::OkStatus());
    } else {
      ++place;
    }
  }
}

absl::Status Dispatcher::Launch(DeviceLane& lane, const Batch& batch,
                                const LaunchBuilder& builder) {
  POSTINGD_ASSIGN_OR_RETURN(const LaunchTimes times,
                            lane.Run(*batch.buffer, builder.size(), batch.block_threads));
  const auto start = std::chrono::steady_clock::now();
  builder.Deliver();
  const std::chrono::nanoseconds delivery = std::chrono::steady_clock::now() - start;
  ++counters_.launches;
  counters_.kernel_nanoseconds += times.kernel.count();
  counters_.transfer_nanoseconds += (times.transfer + delivery).count();
  return absl::OkStatus();
}

void Dispatcher::LetGo(Task& task, const absl::Status& status) {
  task.status_.Update(status);
  if (--task.holders_ > 0) return;
  --unfinished_tasks_;
  task.done_.notify_one();
}

void Dispatcher::Fail(const absl::Status& cause) {
  status_.Update(Error(absl::StatusCode::kFailedPrecondition,
                       "it failed, and is set aside until the server restarts: {}",
                       MessageOf(cause)));
  for (Task* task : queue_) LetGo(*task, status_);
  queue_.clear();
  queued_doc_ids_ = 0;
}

}  // namespace postingd
