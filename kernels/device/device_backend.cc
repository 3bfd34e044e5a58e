#include "kernels/device/device_backend.h"

#include <algorithm>
#include <condition_variable>
#include <list>
#include <set>
#include <thread>

#include "common/runtime/pages.h"
#include "common/status.h"
#include "kernels/device/device_lists.h"
#include "kernels/device/pinned_pool.h"
#include "kernels/device/task_queue.h"
#include "kernels/device/watchdog.h"

namespace postingd {
namespace {

// One decodes while the other's docIDs cross the link.
constexpr size_t kStreams = 2;

// A driver may compile for a long time.
constexpr std::chrono::minutes kLongestStart(2);

// A device that is ready for launches.
struct StartedDevice {
  absl::Status Open(const std::function<OpenedDevice()>& open, const DeviceOptions& options,
                    Watchdog& watchdog) {
    POSTINGD_ASSIGN_OR_RETURN(device, open());
    const DeviceInfo& info = device->info();
    POSTINGD_RETURN_IF_ERROR(device->Prepare(options.block_threads));
    const uint64_t bytes = std::min(options.pinned_memory, info.largest_buffer) /
                           PinnedPool::kPageBytes * PinnedPool::kPageBytes;
    absl::StatusOr<std::unique_ptr<PinnedMemory>> pinned = device->Pin(bytes);
    POSTINGD_RETURN_IF_ERROR(
        WithContext("cannot pin as much as --pinned-memory asks", pinned.status()));
    const std::shared_ptr<PinnedMemory> memory = watchdog.WithWatchedDeleter(*std::move(pinned));
    pool = std::make_shared<PinnedPool>(memory, bytes);
    // A small device keeps its memory for lists.
    capacity = options.capacity;
    capacity.doc_ids = std::min<uint64_t>(
        capacity.doc_ids, std::max<uint64_t>(info.memory / 32 / sizeof(DocId), 1 << 16));
    while (streams.size() < (info.runs_streams_at_once ? kStreams : 1)) {
      POSTINGD_ASSIGN_OR_RETURN(auto stream, device->OpenStream(capacity, *memory));
      streams.push_back(std::move(stream));
    }
    return absl::OkStatus();
  }

  std::shared_ptr<Device> device;
  std::shared_ptr<PinnedPool> pool;
  // The outputs of failed launches. Work that they left queued may write there until the streams
  // go.
  std::vector<std::shared_ptr<DocId>> quarantined;
  StreamCapacity capacity = {};
  std::vector<std::unique_ptr<DeviceStream>> streams;
};

// Each stream has a thread, which fills a launch from the queue and sleeps while it runs.
class DeviceBackend final : public Backend {
 public:
  DeviceBackend(absl::StatusOr<DeviceInfo> info, std::function<OpenedDevice()> open,
                DeviceOptions options, std::shared_ptr<BackendCounters> counters,
                std::shared_ptr<Watchdog> watchdog)
      : info_(info.value_or(DeviceInfo())),
        open_(std::move(open)),
        options_(std::move(options)),
        counters_(std::move(counters)),
        watchdog_(std::move(watchdog)),
        status_(std::move(info).status()) {
    if (options_.block_threads == 0) options_.block_threads = info_.default_block_threads;
    block_sizes_.insert(options_.block_threads);
  }

  ~DeviceBackend() override {
    {
      const std::lock_guard lock(mutex_);
      stopping_ = true;
    }
    wake_.notify_all();
    stop_watching_.notify_all();
    for (std::thread& thread : threads_) thread.join();
  }

  const DeviceInfo& info() const override { return info_; }

  absl::Status status() const override {
    const std::lock_guard lock(mutex_);
    return status_;
  }

  bool hung() const override { return !watchdog_->Check().ok(); }

  absl::StatusOr<std::shared_ptr<const ResidentLists>> Load(const ListTable& table,
                                                            const ResidentLists* held) override {
    const std::lock_guard loading(loading_);
    POSTINGD_RETURN_IF_ERROR(status());
    auto lists = held != nullptr
                     ? std::make_shared<DeviceLists>(static_cast<const DeviceLists&>(*held))
                     : std::make_shared<DeviceLists>();
    absl::Status outcome = started_ ? absl::OkStatus() : Start();
    if (outcome.ok()) {
      const uint64_t most = std::min(options_.list_memory, info_.memory);
      const uint64_t room = most - std::min<uint64_t>(most, counters_->resident_bytes);
      outcome = lists->Fill(table, {started_->device, watchdog_, counters_, room});
    }
    if (outcome.ok()) return lists;
    SetAside(outcome);
    return status();
  }

  std::shared_ptr<DocId> Allocate(size_t doc_ids, Memory kind) override {
    if (std::shared_ptr<DocId> pinned = started_->pool->Lend(doc_ids)) return pinned;
    if (kind == Memory::kPinned) return nullptr;
    const std::shared_ptr<uint8_t[]> pages = MapPages(doc_ids * sizeof(DocId));
    return {pages, reinterpret_cast<DocId*>(pages.get())};
  }

  uint64_t free_pinned_bytes() const override { return started_->pool->free_bytes(); }
  uint64_t backlog() const override { return backlog_; }

  void Submit(DecodeTask submitted) override {
    auto task = std::make_shared<DeviceTask>(DeviceTask{std::move(submitted)});
    absl::Status outcome = task->Place();
    if (!outcome.ok() || task->placed.empty()) return task->done(outcome);
    if (task->block_threads == 0) task->block_threads = options_.block_threads;
    if (!started_->pool->Contains(task->out.data())) {
      counters_->unpinned_doc_ids += task->doc_ids;
    } else if (info_.shares_host_memory) {
      task->pinned = started_->pool->start();
    }
    std::unique_lock lock(mutex_);
    if (outcome = status_; !outcome.ok()) {
      lock.unlock();
      return task->done(outcome);
    }
    backlog_ += task->doc_ids;
    queue_.Add(std::move(task));
    lock.unlock();
    wake_.notify_one();
  }

 private:
  // A task's end, which is told outside the lock.
  struct Ending {
    std::function<void(absl::Status)> done;
    absl::Status outcome;
    uint64_t doc_ids;
  };
  using Endings = std::vector<Ending>;

  absl::Status Start() {
    auto started = std::make_shared<StartedDevice>();
    const auto open = [started, open = open_, options = options_, watchdog = watchdog_] {
      absl::Status opened = started->Open(open, options, *watchdog);
      if (!opened.ok()) started->streams.clear();
      return opened;
    };
    POSTINGD_RETURN_IF_ERROR(watchdog_->RunOnNewThread("its start", open, kLongestStart));
    started_ = std::move(started);
    for (const auto& stream : started_->streams)
      threads_.emplace_back([this, &stream] { Serve(*stream); });
    threads_.emplace_back([this] { Watch(); });
    return absl::OkStatus();
  }

  void Serve(DeviceStream& stream) {
    LaunchBuilder builder(stream.pieces(), started_->capacity);
    for (Endings endings;; Tell(endings)) {
      std::unique_lock lock(mutex_);
      if (!AwaitWork(lock)) return;
      const DeviceTasks cancelled = queue_.TakeCancelled();
      for (const auto& task : cancelled) EndIfFinished(*task, endings);
      if (!cancelled.empty()) {
        lock.unlock();
        continue;
      }
      const auto tasks = running_.insert(running_.end(), queue_.FillLaunch(builder));
      Launch& launch = builder.launch();
      const bool sampled = !launch.timed && ++untimed_launches_ % kTimingSample == 0;
      launch.timed |= sampled;
      // A driver may compile for each size of block.
      const bool may_compile = block_sizes_.insert(launch.block_threads).second;
      if (!queue_.empty()) wake_.notify_one();
      lock.unlock();

      const absl::Status outcome = Run(stream, launch, sampled ? kTimingSample : 1, may_compile);
      if (!outcome.ok()) SetAside(outcome);

      lock.lock();
      const DeviceTasks ended = std::move(*tasks);
      running_.erase(tasks);
      for (const auto& task : ended) {
        if (!outcome.ok()) started_->quarantined.push_back(task->memory);
        --task->launches;
        EndIfFinished(*task, endings);
      }
      lock.unlock();
    }
  }

  bool AwaitWork(std::unique_lock<std::mutex>& lock) {
    while (!stopping_) {
      if (queue_.empty()) {
        wake_.wait(lock);
        continue;
      }
      const auto due = queue_.oldest() + options_.batch_delay;
      if (running_.empty() || queue_.doc_ids() >= started_->capacity.doc_ids ||
          std::chrono::steady_clock::now() >= due) {
        return true;
      }
      wake_.wait_until(lock, due);
    }
    return false;
  }

  // The launch's times count `weight` times.
  absl::Status Run(DeviceStream& stream, const Launch& launch, uint32_t weight, bool may_compile) {
    const auto run = [&]() -> absl::Status {
      POSTINGD_ASSIGN_OR_RETURN(const LaunchTimes times, stream.Run(launch));
      ++counters_->launches;
      counters_->kernel_nanoseconds += weight * times.kernel.count();
      counters_->transfer_nanoseconds += weight * times.transfer.count();
      return absl::OkStatus();
    };
    return watchdog_->Watch("a launch", run, may_compile ? kLongestStart : std::chrono::minutes(0));
  }

  void Watch() {
    std::unique_lock lock(mutex_);
    while (!stop_watching_.wait_for(lock, watchdog_->limit() / 8, [this] { return stopping_; })) {
      lock.unlock();
      if (const absl::Status hang = watchdog_->Check(); !hang.ok()) return SetAside(hang);
      lock.lock();
    }
  }

  // Ends every task. Those in a launch keep their memory until it returns.
  void SetAside(const absl::Status& cause) {
    std::unique_lock lock(mutex_);
    if (!status_.ok()) return;
    const absl::Status status = status_ =
        Error(absl::StatusCode::kFailedPrecondition,
              "it failed, and is set aside until the next reload: {}", MessageOf(cause));
    DeviceTasks tasks = queue_.TakeAll(status);
    for (const DeviceTasks& launch : running_)
      tasks.insert(tasks.end(), launch.begin(), launch.end());
    Endings endings;
    for (const auto& task : tasks) {
      task->outcome = status;
      End(*task, endings);
    }
    lock.unlock();
    options_.on_failure(status);
    Tell(endings);
  }

  static void EndIfFinished(DeviceTask& task, Endings& endings) {
    if (!task.queued && task.launches == 0) End(task, endings);
  }

  static void End(DeviceTask& task, Endings& endings) {
    if (task.done) endings.push_back({std::exchange(task.done, {}), task.outcome, task.doc_ids});
  }

  void Tell(Endings& endings) {
    for (Ending& ending : endings) {
      backlog_ -= ending.doc_ids;
      ending.done(ending.outcome);
    }
    endings.clear();
  }

  const DeviceInfo info_;
  const std::function<OpenedDevice()> open_;
  DeviceOptions options_;
  const std::shared_ptr<BackendCounters> counters_;
  const std::shared_ptr<Watchdog> watchdog_;
  std::mutex loading_;
  std::shared_ptr<StartedDevice> started_;  // Set once, by the first Load.
  std::vector<std::thread> threads_;
  std::atomic<uint64_t> backlog_ = 0;

  mutable std::mutex mutex_;
  std::condition_variable wake_, stop_watching_;
  TaskQueue queue_;
  std::list<DeviceTasks> running_;  // The tasks of each launch.
  std::set<uint32_t> block_sizes_;  // That have been prepared or launched.
  uint64_t untimed_launches_ = 0;
  bool stopping_ = false;
  absl::Status status_;
};

}  // namespace

std::shared_ptr<Backend> MakeDeviceBackend(absl::StatusOr<DeviceInfo> info,
                                           std::function<OpenedDevice()> open,
                                           DeviceOptions options,
                                           std::shared_ptr<BackendCounters> counters) {
  const auto watchdog = std::make_shared<Watchdog>(
      std::chrono::duration_cast<Watchdog::Clock::duration>(options.timeout));
  return watchdog->WithWatchedDeleter(std::make_unique<DeviceBackend>(
      std::move(info), std::move(open), std::move(options), std::move(counters), watchdog));
}

}  // namespace postingd
