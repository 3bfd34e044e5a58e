#include "kernels/device/task_queue.h"

#include <algorithm>

#include "kernels/device/device_codecs.h"
#include "kernels/device/device_lists.h"

namespace postingd {

absl::Status DeviceTask::Place() {
  placed.reserve(jobs.size());
  for (const DecodeJob& job : jobs) {
    if (job.count() == 0) continue;
    const StoredList& list = job.list;
    const auto place = static_cast<const DeviceLists&>(*lists).Find(list);
    if (!place) return DeviceLists::WhyNotResident(list);
    const DevicePiece piece = {.list_offset = place->offset,
                               .list_size = list.size,
                               .list_count = list.count,
                               .begin = job.begin,
                               .end = job.end,
                               .out_offset = static_cast<uint32_t>(job.out_offset),
                               .tile_shift = list.tile_shift,
                               .decoder = static_cast<uint16_t>(*DeviceDecoderOf(list.codec))};
    placed.push_back({piece, place->buffer, static_cast<uint32_t>(placed.size())});
    doc_ids += job.count();
  }
  // A launch reads one buffer.
  if (!std::ranges::is_sorted(placed, {}, &DeviceJob::buffer)) {
    std::ranges::stable_sort(placed, {}, &DeviceJob::buffer);
  }
  return absl::OkStatus();
}

void TaskQueue::Add(std::shared_ptr<DeviceTask> task) {
  task->submitted = std::chrono::steady_clock::now();
  doc_ids_ += task->doc_ids;
  tasks_.push_back(std::move(task));
}

template <typename Predicate>
DeviceTasks TaskQueue::TakeIf(Predicate wanted, const absl::Status& outcome) {
  DeviceTasks taken;
  std::erase_if(tasks_, [&](const std::shared_ptr<DeviceTask>& task) {
    if (!wanted(*task)) return false;
    for (const DeviceJob& job : std::span(task->placed).subspan(task->next_job)) {
      doc_ids_ -= job.piece.end - job.piece.begin;
    }
    task->queued = false;
    task->outcome = outcome;
    taken.push_back(task);
    return true;
  });
  return taken;
}

DeviceTasks TaskQueue::TakeCancelled() {
  return TakeIf([](const DeviceTask& task) { return task.cancelled != nullptr && *task.cancelled; },
                absl::CancelledError());
}

DeviceTasks TaskQueue::TakeAll(const absl::Status& outcome) {
  return TakeIf([](const DeviceTask&) { return true; }, outcome);
}

DeviceTasks TaskQueue::FillLaunch(LaunchBuilder& builder) {
  const DeviceTask& first = *tasks_.front();
  builder.Start(*first.placed[first.next_job].buffer, first.block_threads, first.pinned);
  Launch& launch = builder.launch();
  DeviceTasks launched;
  bool full = false;
  for (auto place = tasks_.begin(); place != tasks_.end() && !full; ++place) {
    DeviceTask& task = **place;
    if (task.block_threads != first.block_threads || task.pinned != first.pinned) continue;
    const uint32_t pieces_before = launch.pieces;
    while (!full && task.queued && task.placed[task.next_job].buffer == launch.lists) {
      DeviceJob& job = task.placed[task.next_job];
      doc_ids_ -= builder.Take(job, task.out.data());
      full = job.piece.begin < job.piece.end;
      if (!full) task.queued = ++task.next_job < task.placed.size();
    }
    if (launch.pieces == pieces_before) continue;
    ++task.launches;
    launch.timed |= task.timed;
    launched.push_back(*place);
  }
  std::erase_if(tasks_, [](const auto& task) { return !task->queued; });
  return launched;
}

}  // namespace postingd
