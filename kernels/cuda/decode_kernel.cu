// The CUDA side of the decoders in kernels/device/.
#include <cub/warp/warp_scan.cuh>

#include "kernels/cuda/decode_kernel.h"
#include "kernels/device/device_piece.h"

#define GLOBAL_MEMORY
#define SHARED_MEMORY
#define TILE_MEMORY
#define DEVICE_FUNCTION __device__ __forceinline__

namespace postingd {

DEVICE_FUNCTION uint32_t PopCount(uint32_t bits) { return __popc(bits); }
DEVICE_FUNCTION uint32_t LeadingZeros(uint32_t bits) { return __clz(bits); }
DEVICE_FUNCTION uint32_t TrailingZeros(uint32_t bits) { return __clz(__brev(bits)); }
DEVICE_FUNCTION uint32_t FunnelRight(uint32_t low, uint32_t high, uint32_t shift) {
  return __funnelshift_r(low, high, shift);
}

using WarpScan = cub::WarpScan<uint32_t>;

struct Warp {
  uint32_t lane;
  uint32_t* shared;
  WarpScan::TempStorage* scan;
};

DEVICE_FUNCTION void SyncWarpIf(Warp /*warp*/, bool needed) {
  if (needed) __syncwarp();
}

DEVICE_FUNCTION uint32_t ExclusiveSumIf(Warp warp, bool needed, uint32_t value) {
  uint32_t sum = 0;
  if (needed) WarpScan(*warp.scan).ExclusiveSum(value, sum);
  return sum;
}

}  // namespace postingd

#include "kernels/device/warp_decoder.h"

namespace postingd {

static_assert(sizeof(WarpMemory) == sizeof(uint32_t) * kWarpSharedWords);

// Whole tiles of the commonest layouts get code of their own, with the others' branches compiled
// out.
DEVICE_FUNCTION void DecodeTile(Warp warp, TileJob job, TileBits tile, uint32_t* out) {
  const uint32_t layout = LayoutOf(tile, job.decoder);
  if (job.wanted == kDeviceTileDocIds) {
    job.skipped = 0;
    tile.count = kDeviceTileDocIds;
    if (layout == kEliasFanoLayout) return DecodeStagedTile(warp, job, tile, kEliasFanoLayout, out);
    if (layout == kPatchedLayout) return DecodeStagedTile(warp, job, tile, kPatchedLayout, out);
    if (layout == kBitmapLayout) return DecodeStagedTile(warp, job, tile, kBitmapLayout, out);
  }
  DecodeStagedTile(warp, job, tile, layout, out);
}

// Asking for 1,024 resident threads allows 64 registers each. Left alone, ptxas may aim at 32 and
// spill.
__global__ void __launch_bounds__(kMaxCudaThreads, 1024 / kMaxCudaThreads)
    DecodeTiles(const uint32_t* __restrict__ lists, const DevicePiece* __restrict__ pieces,
                uint32_t piece_count, uint32_t* __restrict__ out) {
  extern __shared__ __align__(alignof(WarpMemory)) uint32_t shared[];
  __shared__ WarpScan::TempStorage scans[kMaxCudaThreads / kWarpLanes];
  const uint32_t in_block = threadIdx.x / kWarpLanes;
  const Warp warp = {threadIdx.x % kWarpLanes, shared + in_block * kWarpSharedWords,
                     scans + in_block};
  FindTiles(warp, lists, pieces, piece_count,
            (blockIdx.x * (blockDim.x / kWarpLanes) + in_block) * kTilesPerWarp);
#pragma unroll 1
  for (const TileJob job : MemoryOf(warp)->jobs) {
    if (job.wanted == 0) break;
    DecodeTile(warp, job, StageTile(warp, lists, job), out);
  }
}

const void* CudaDecodeKernel() { return reinterpret_cast<const void*>(DecodeTiles); }

}  // namespace postingd
