// The simulator's test kernels. Pointers are device pointers; launches are asynchronous.
#pragma once

#include <cuda_runtime_api.h>

#include <cstdint>

namespace cuda_sim {

// `count` gaps of one byte each from `offset`, which are summed from `base`.
struct alignas(16) Tile {
  uint64_t offset;
  uint32_t base;
  uint16_t count;
};

// The sum up to each gap goes to the same place in `out` as the gap has in `gaps`.
struct ScanJob {
  const Tile* tiles;
  const uint8_t* gaps;
  uint32_t* out;
};

inline constexpr int kMaxTileGaps = 256;

// `threads` is 32, 96, 128 or 256.
void LaunchScan(int threads, ScanJob job, uint32_t tile_count, cudaStream_t stream = nullptr);

// Applies each integer operation to triples of `in`, a thread a triple.
inline constexpr int kIntegerResults = 24;
void LaunchIntegerOperations(const uint32_t* in, uint64_t* out, uint32_t triple_count);

// One block whose threads work together.
inline constexpr int kTeamThreads = 64;
inline constexpr int kTeamResults = 10;
void LaunchTeamwork(const uint32_t* in, uint32_t* out);

enum class Bug {
  kNone,
  kUnknownInstruction,
  kUnknownModifier,
  kGlobalOverrun,
  kGlobalMisaligned,
  kSharedOverrun,
  kSharedMisaligned,
  kLocalOverrun,
  kLocalMisaligned,
  kReadAfterWrite,
  kWriteAfterRead,
  kWriteAfterWrite,
  kRaceWithinWarp,
  kReadAfterAtomic,
  kUninitialisedShared,
  kDivergentBarrier,
  kDivergentWarpSync,
};

// Two blocks of kTeamThreads over as many words of `data`. Only block 1 has the bug.
void LaunchPlantedBug(Bug bug, uint32_t* data);

// Adds 1 to each of `count` words, in one block.
void LaunchIncrement(uint32_t* data, uint32_t count, cudaStream_t stream = nullptr);
const void* IncrementKernel();

}  // namespace cuda_sim
