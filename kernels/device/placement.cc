#include "kernels/device/placement.h"

#include <algorithm>

namespace postingd {

std::vector<uint32_t> LongestThatFit(const ListTable& lists, std::vector<uint32_t> candidates,
                                     uint64_t room) {
  std::erase_if(candidates, [&](uint32_t id) { return lists.at(id).size > room; });
  uint64_t total = 0;
  for (const uint32_t id : candidates) total += lists.at(id).size;
  if (total <= room) return candidates;

  std::vector<std::pair<uint32_t, uint32_t>> by_length;
  by_length.reserve(candidates.size());
  for (const uint32_t id : candidates) by_length.emplace_back(lists.at(id).count, id);
  std::ranges::sort(by_length, std::greater());
  candidates.clear();
  for (const auto& [length, id] : by_length) {
    const uint32_t size = lists.at(id).size;
    if (size > room) break;
    room -= size;
    candidates.push_back(id);
  }
  std::ranges::sort(candidates);
  return candidates;
}

std::vector<std::vector<Extent>> LayOut(const ListTable& lists, const std::vector<uint32_t>& chosen,
                                        uint32_t buffer_size) {
  std::vector<std::vector<Extent>> buffers;
  uint32_t used = 0;
  for (const uint32_t id : chosen) {
    const StoredList list = lists.at(id);
    if (buffers.empty() || list.size > buffer_size - used) {
      buffers.emplace_back();
      used = 0;
    }
    std::vector<Extent>& extents = buffers.back();
    if (!extents.empty() && extents.back().data + extents.back().size == list.data) {
      extents.back().size += list.size;
    } else {
      extents.push_back({list.data, list.size, used});
    }
    used += list.size;
  }
  return buffers;
}

}  // namespace postingd
