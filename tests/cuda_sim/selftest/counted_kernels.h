// Kernels whose costs are known. Pointers are device pointers; launches are asynchronous.
#pragma once

#include <cstdint>

namespace cuda_sim {

// Thread t of each block reads word `first + t * stride` of `words`.
void LaunchStridedRead(uint32_t threads, uint32_t* words, uint32_t first, uint32_t stride);

// Lane l of one warp writes, and then reads, the shared element `l / together * stride`. Elements
// have 4 or 16 bytes, and only the first lane of those together writes.
void LaunchSharedUse(uint32_t element_bytes, uint32_t stride, uint32_t together);

// The first `looping_lanes` of each warp go `rounds` times through a loop.
inline constexpr uint32_t kInstructionsPerRound = 3;
void LaunchLoop(uint32_t blocks, uint32_t threads, uint32_t looping_lanes, uint32_t rounds);

}  // namespace cuda_sim
