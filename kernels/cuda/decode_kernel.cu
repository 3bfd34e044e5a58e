// The CUDA side of the decoders in kernels/device/tile_decoders.h.
#include <cub/block/block_scan.cuh>

#include "kernels/cuda/decode_kernel.h"
#include "kernels/device/device_tile.h"

#define GLOBAL_MEMORY
#define SHARED_MEMORY
#define THREAD_FUNCTION __device__ __forceinline__
#define BLOCK_FUNCTION   \
  template <class Block> \
  __device__ __forceinline__

namespace postingd {

THREAD_FUNCTION uint32_t PopCount(uint32_t bits) { return __popc(bits); }
THREAD_FUNCTION uint32_t LeadingZeros(uint32_t bits) { return __clz(bits); }

template <uint32_t kThreadCount>
struct CudaBlock {
  static constexpr uint32_t kThreads = kThreadCount;
  using Scan = cub::BlockScan<uint32_t, kThreads, cub::BLOCK_SCAN_WARP_SCANS>;

  uint32_t* staging;
  typename Scan::TempStorage* scan;
};

BLOCK_FUNCTION uint32_t ThreadIndex(Block /*block*/) { return threadIdx.x; }
BLOCK_FUNCTION uint32_t ThreadCount(Block /*block*/) { return Block::kThreads; }
BLOCK_FUNCTION uint32_t* Staging(Block block) { return block.staging; }

BLOCK_FUNCTION void BarrierIf(Block /*block*/, bool needed) {
  if (needed) __syncthreads();
}

BLOCK_FUNCTION uint32_t ExclusiveSumIf(Block block, bool needed, uint32_t value) {
  if (!needed) return 0;
  uint32_t sum = 0;
  typename Block::Scan(*block.scan).ExclusiveSum(value, sum);
  __syncthreads();  // The next sum uses the same memory.
  return sum;
}

}  // namespace postingd

#include "kernels/device/tile_decoders.h"

namespace postingd {

// Asking for 1,024 resident threads allows 64 registers each. Left alone, ptxas may aim at 32 and
// spill. sm_75 holds at most 16 blocks.
template <uint32_t kThreads>
__global__ void __launch_bounds__(kThreads, kThreads < 64 ? 16 : 1024 / kThreads)
    DecodeTiles(const uint32_t* __restrict__ lists, const DeviceTile* __restrict__ tiles,
                uint32_t* __restrict__ out) {
  __shared__ uint32_t staging[kDeviceTileDocIds];
  __shared__ typename CudaBlock<kThreads>::Scan::TempStorage scan;
  DecodeDeviceTile(CudaBlock<kThreads>{staging, &scan}, lists, tiles[blockIdx.x], out);
}

const void* CudaDecodeKernel(uint32_t block_threads) {
  const auto kernel = block_threads == 32    ? DecodeTiles<32>
                      : block_threads == 64  ? DecodeTiles<64>
                      : block_threads == 128 ? DecodeTiles<128>
                                             : DecodeTiles<256>;
  return reinterpret_cast<const void*>(kernel);
}

}  // namespace postingd
