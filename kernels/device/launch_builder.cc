#include "kernels/device/launch_builder.h"

#include <algorithm>

#include "kernels/device/device_codecs.h"

namespace postingd {

LaunchBuilder::LaunchBuilder(DeviceLane& lane, LaunchSize capacity)
    : lane_(lane), capacity_(capacity) {
  copies_.reserve(capacity.tiles);
}

bool LaunchBuilder::Take(DecodeJob& job, uint32_t list_offset, DocId* out) {
  const StoredList& list = job.list;
  const auto decoder = static_cast<uint8_t>(*DeviceDecoderOf(list.codec));
  const uint32_t from = size_.doc_ids + (job.begin & (list.tile_size() - 1));
  DeviceTile* const tiles = lane_.tiles();
  uint32_t reached = job.begin;
  while (reached < job.end && size_.tiles < capacity_.tiles) {
    const uint32_t index = reached >> list.tile_shift;
    const Tile tile = list.tile(index);
    if (size_.doc_ids + tile.count > capacity_.doc_ids) break;
    tiles[size_.tiles++] = {.offset = list_offset + static_cast<uint32_t>(tile.data - list.data),
                            .out_offset = size_.doc_ids,
                            .base = tile.base,
                            .size = static_cast<uint16_t>(tile.size),
                            .count_less_one = static_cast<uint8_t>(tile.count - 1),
                            .decoder = decoder};
    size_.doc_ids += tile.count;
    reached = std::min(job.end, (index << list.tile_shift) + tile.count);
  }
  const uint32_t taken = reached - job.begin;
  if (taken > 0) copies_.push_back({out + job.out_offset, from, taken});
  job.begin = reached;
  job.out_offset += taken;
  return reached == job.end;
}

void LaunchBuilder::Deliver() const {
  const DocId* const doc_ids = lane_.doc_ids();
  for (const Copy& copy : copies_) std::copy_n(doc_ids + copy.from, copy.count, copy.to);
}

void LaunchBuilder::Clear() {
  size_ = {};
  copies_.clear();
}

}  // namespace postingd
