// Chooses the lists that go to a device, and lays them out in its memory.
#pragma once

#include <vector>

#include "kernels/backend.h"

namespace postingd {

// A run of whole lists that are contiguous both on the host and in a device's buffer.
struct Extent {
  const uint8_t* data;
  uint32_t size;
  uint32_t offset;  // The offset in bytes in the device's buffer.
};

// Returns the `candidates` that fit in `room` bytes. Takes the longest lists first, and stops at
// the first list that does not fit, but ignores any list that is larger than all of `room`.
// `candidates` and the result are list numbers in increasing order.
std::vector<uint32_t> LongestThatFit(const ListTable& lists, std::vector<uint32_t> candidates,
                                     uint64_t room);

// Lays the chosen lists end to end in buffers of at most `buffer_size` bytes, and returns the
// extents of each buffer. No list may be larger than `buffer_size`.
std::vector<std::vector<Extent>> LayOut(const ListTable& lists, const std::vector<uint32_t>& chosen,
                                        uint32_t buffer_size);

}  // namespace postingd
