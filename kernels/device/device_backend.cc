#include "kernels/device/device_backend.h"

#include <algorithm>

#include "common/status.h"
#include "kernels/codecs/registry.h"
#include "kernels/device/device_codecs.h"

namespace postingd {
namespace {

// Kernels address a buffer with 32 bits.
constexpr uint64_t kLargestBuffer = UINT32_MAX;

// Writes the extents and the padding. Small ones are gathered first, since each write is slow.
absl::Status WriteExtents(std::span<const Extent> extents, DeviceBuffer& buffer) {
  constexpr size_t kLargeWrite = 1 << 20;
  Bytes gathered;
  uint64_t written = 0;
  const auto write = [&](std::span<const uint8_t> bytes) {
    written += bytes.size();
    return bytes.empty() ? absl::OkStatus() : buffer.Write(written - bytes.size(), bytes);
  };
  for (const Extent& extent : extents) {
    if (gathered.size() + extent.size > kLargeWrite) {
      POSTINGD_RETURN_IF_ERROR(write(gathered));
      gathered.clear();
    }
    if (extent.size > kLargeWrite) {
      POSTINGD_RETURN_IF_ERROR(write({extent.data, extent.size}));
    } else {
      gathered.insert(gathered.end(), extent.data, extent.data + extent.size);
    }
  }
  gathered.resize(gathered.size() + kDevicePadding);
  return write(gathered);
}

absl::Status WhyNotHeld(const StoredList& list) {
  if (!HasDeviceDecoder(list)) {
    return Error(absl::StatusCode::kFailedPrecondition,
                 "it has no kernel for the codec {}; ask for auto or cpu",
                 FindCodec(list.codec)->name);
  }
  return Error(absl::StatusCode::kFailedPrecondition,
               "its memory has no room for a list of {} docIDs that was asked for; ask for auto or "
               "cpu",
               list.count);
}

}  // namespace

std::optional<DeviceJob> DeviceBackend::Holdings::Place(const DecodeJob& job) const {
  const auto after = std::ranges::upper_bound(held_, job.list.data, {},
                                              [](const Held& held) { return held.extent.data; });
  if (after == held_.begin()) return std::nullopt;
  const auto& [extent, buffer] = after[-1];
  const auto into = static_cast<uint64_t>(job.list.data - extent.data);
  if (into >= extent.size) return std::nullopt;
  return DeviceJob{job, buffer.get(), static_cast<uint32_t>(extent.offset + into)};
}

DeviceBackend::DeviceBackend(Dispatcher& dispatcher, ListTable lists, uint32_t block_threads)
    : dispatcher_(dispatcher),
      lists_(std::move(lists)),
      block_threads_(block_threads),
      buffer_size_(std::min(dispatcher.device().info().largest_buffer, kLargestBuffer) -
                   kDevicePadding) {}

DeviceBackend::~DeviceBackend() {
  const uint64_t bytes = holdings_->bytes;
  holdings_ = nullptr;
  dispatcher_.Release(bytes);
}

std::shared_ptr<const DeviceBackend::Holdings> DeviceBackend::holdings() const {
  const std::lock_guard lock(mutex_);
  return holdings_;
}

absl::Status DeviceBackend::Fill() {
  POSTINGD_RETURN_IF_ERROR(dispatcher_.Start());
  const Dispatcher::MemoryLock memory = dispatcher_.LockMemory();
  Holdings next = *holdings();
  std::vector<uint32_t> missing;
  for (uint32_t id = 0; id < lists_.size; ++id) {
    const StoredList list = lists_.at(id);
    if (list.count > 0 && list.size <= buffer_size_ && HasDeviceDecoder(list) &&
        !next.Place({list})) {
      missing.push_back(id);
    }
  }
  // Other programs use the device too, so it may have less room than it said.
  for (uint64_t room = dispatcher_.room();;) {
    const std::vector<uint32_t> chosen = LongestThatFit(lists_, missing, room);
    uint64_t bytes = 0;
    for (const uint32_t id : chosen) bytes += lists_.at(id).size;
    const absl::Status uploaded = Upload(chosen, next);
    if (uploaded.ok()) {
      dispatcher_.Claim(bytes);
      next.short_of_room = chosen.size() < missing.size();
      break;
    }
    if (!absl::IsResourceExhausted(uploaded)) {
      dispatcher_.SetAside(uploaded);
      return dispatcher_.status();
    }
    room = bytes / 4 * 3;
  }
  next.filled = true;
  const std::lock_guard lock(mutex_);
  holdings_ = std::make_shared<Holdings>(std::move(next));
  return absl::OkStatus();
}

absl::Status DeviceBackend::Upload(const std::vector<uint32_t>& chosen, Holdings& holdings) const {
  std::vector<Holdings::Held> held = holdings.held_;
  for (const std::vector<Extent>& extents : LayOut(lists_, chosen, buffer_size_)) {
    const uint64_t size = uint64_t{extents.back().offset} + extents.back().size + kDevicePadding;
    POSTINGD_ASSIGN_OR_RETURN(const std::shared_ptr<DeviceBuffer> buffer,
                              dispatcher_.device().Allocate(size));
    POSTINGD_RETURN_IF_ERROR(WriteExtents(extents, *buffer));
    for (const Extent& extent : extents) held.push_back({extent, buffer});
  }
  std::ranges::sort(held, {}, [](const Holdings::Held& one) { return one.extent.data; });
  holdings.held_ = std::move(held);
  for (const uint32_t id : chosen) {
    const StoredList list = lists_.at(id);
    holdings.lists += 1;
    holdings.doc_ids += list.count;
    holdings.bytes += list.size;
    if (list.count > holdings.longest.count) holdings.longest = list;
  }
  return absl::OkStatus();
}

bool DeviceBackend::Supports(const StoredList& list) const {
  return list.count == 0 || holdings()->Place({list});
}

absl::Status DeviceBackend::Decode(std::span<const DecodeJob> jobs, std::span<DocId> out,
                                   uint32_t block_threads) {
  const std::shared_ptr<const Holdings> here = holdings();
  Dispatcher::Task task;
  task.out = out.data();
  task.block_threads = block_threads;
  task.jobs.reserve(jobs.size());
  for (const DecodeJob& job : jobs) {
    if (job.count() == 0) continue;
    const std::optional<DeviceJob> placed = here->Place(job);
    if (!placed) return WhyNotHeld(job.list);
    task.jobs.push_back(*placed);
  }
  dispatcher_.Submit(task);
  return dispatcher_.Wait(task);
}

}  // namespace postingd
