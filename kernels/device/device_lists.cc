#include "kernels/device/device_lists.h"

#include <algorithm>

#include "common/status.h"
#include "kernels/codecs/registry.h"
#include "kernels/device/device_codecs.h"

namespace postingd {
namespace {

// The most bytes of lists in one buffer. Kernels address it with 32 bits.
uint32_t BufferSize(const Device& device) {
  return std::min<uint64_t>(device.info().largest_buffer, UINT32_MAX) - kDevicePadding;
}

// A buffer for `bytes` of lists, which count as resident for as long as it lasts.
absl::StatusOr<std::shared_ptr<DeviceBuffer>> AllocateBuffer(const DeviceLists::Destination& to,
                                                             uint64_t bytes) {
  const auto made = std::make_shared<std::unique_ptr<DeviceBuffer>>();
  POSTINGD_RETURN_IF_ERROR(to.watchdog->RunOnNewThread("an allocation", [=, device = to.device] {
    POSTINGD_ASSIGN_OR_RETURN(*made, device->Allocate(bytes + kDevicePadding));
    return absl::OkStatus();
  }));
  std::shared_ptr<DeviceBuffer> buffer = to.watchdog->WithWatchedDeleter(std::move(*made));
  to.counters->resident_bytes += bytes;
  return std::shared_ptr<DeviceBuffer>(
      buffer.get(), [buffer, bytes, counters = to.counters](DeviceBuffer*) mutable {
        buffer = nullptr;
        counters->resident_bytes -= bytes;
      });
}

// Writes the extents and the padding, from copies: a write that hangs may outlast the index.
absl::Status WriteExtents(std::span<const Extent> extents,
                          const std::shared_ptr<DeviceBuffer>& buffer, Watchdog& watchdog) {
  constexpr size_t kWriteBytes = 4 << 20;
  const auto gathered = std::make_shared<Bytes>();
  uint64_t written = 0;
  const auto write = [&]() -> absl::Status {
    POSTINGD_RETURN_IF_ERROR(
        watchdog.RunOnNewThread("an upload", [=] { return buffer->Write(written, *gathered); }));
    written += gathered->size();
    gathered->clear();
    return absl::OkStatus();
  };
  for (const Extent& extent : extents) {
    for (std::span rest(extent.data, extent.size); !rest.empty();) {
      if (gathered->size() == kWriteBytes) POSTINGD_RETURN_IF_ERROR(write());
      const size_t size = std::min(rest.size(), kWriteBytes - gathered->size());
      gathered->insert(gathered->end(), rest.data(), rest.data() + size);
      rest = rest.subspan(size);
    }
  }
  gathered->resize(gathered->size() + kDevicePadding);
  return write();
}

}  // namespace

std::optional<DeviceLists::Place> DeviceLists::Find(const StoredList& list) const {
  const auto after = std::ranges::upper_bound(held_, list.data, {},
                                              [](const Held& held) { return held.extent.data; });
  if (after == held_.begin()) return std::nullopt;
  const auto& [extent, buffer] = after[-1];
  const auto into = static_cast<uint64_t>(list.data - extent.data);
  if (into >= extent.size) return std::nullopt;
  return Place{buffer.get(), static_cast<uint32_t>(extent.offset + into)};
}

absl::Status DeviceLists::WhyNotResident(const StoredList& list) {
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

absl::Status DeviceLists::Fill(const ListTable& table, const Destination& to) {
  const uint32_t buffer_size = BufferSize(*to.device);
  std::vector<uint32_t> missing;
  for (uint32_t id = 0; id < table.size; ++id) {
    const StoredList list = table.at(id);
    if (list.count > 0 && list.size <= buffer_size && HasDeviceDecoder(list) && !Holds(list)) {
      missing.push_back(id);
    }
  }
  // Other programs use the device too, so it may have less room than it said.
  for (uint64_t room = to.room;; room = room / 4 * 3) {
    const std::vector<uint32_t> chosen = LongestThatFit(table, missing, room);
    short_of_room = chosen.size() < missing.size();
    absl::Status uploaded = Upload(table, chosen, to);
    if (!absl::IsResourceExhausted(uploaded)) return uploaded;
    room = 0;
    for (const uint32_t id : chosen) room += table.at(id).size;
  }
}

absl::Status DeviceLists::Upload(const ListTable& table, const std::vector<uint32_t>& chosen,
                                 const Destination& to) {
  std::vector<Held> held = held_;
  for (const std::vector<Extent>& extents : LayOut(table, chosen, BufferSize(*to.device))) {
    POSTINGD_ASSIGN_OR_RETURN(const std::shared_ptr<DeviceBuffer> buffer,
                              AllocateBuffer(to, extents.back().offset + extents.back().size));
    POSTINGD_RETURN_IF_ERROR(WriteExtents(extents, buffer, *to.watchdog));
    for (const Extent& extent : extents) held.push_back({extent, buffer});
  }
  std::ranges::sort(held, {}, [](const Held& one) { return one.extent.data; });
  held_ = std::move(held);
  for (const uint32_t id : chosen) {
    const StoredList list = table.at(id);
    lists += 1;
    doc_ids += list.count;
    if (list.count > longest.count) longest = list;
  }
  return absl::OkStatus();
}

}  // namespace postingd
