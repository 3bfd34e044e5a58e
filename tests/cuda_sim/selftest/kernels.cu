#include <cub/block/block_scan.cuh>

#include "tests/cuda_sim/selftest/kernels.h"

namespace cuda_sim {
namespace {

constexpr unsigned kWholeWarp = ~0U;

template <int kThreads, cub::BlockScanAlgorithm kAlgorithm>
__global__ void __launch_bounds__(kThreads) ScanTiles(ScanJob job) {
  constexpr int kItems = (kMaxTileGaps + kThreads - 1) / kThreads;
  using Scan = cub::BlockScan<uint32_t, kThreads, kAlgorithm>;
  __shared__ typename Scan::TempStorage scratch;
  const Tile tile = job.tiles[blockIdx.x];
  const uint32_t first = threadIdx.x * kItems;
  uint32_t sums[kItems];
  for (int i = 0; i < kItems; ++i) {
    sums[i] = first + i < tile.count ? job.gaps[tile.offset + first + i] : 0;
  }
  Scan(scratch).InclusiveSum(sums, sums);
  for (int i = 0; i < kItems; ++i) {
    if (first + i < tile.count) job.out[tile.offset + first + i] = tile.base + sums[i];
  }
}

__constant__ uint16_t primes[4] = {2, 3, 5, 257};

__global__ void IntegerOperations(const uint32_t* in, uint64_t* out) {
  const uint32_t a = in[3 * threadIdx.x];
  const uint32_t b = in[3 * threadIdx.x + 1];
  const uint32_t c = in[3 * threadIdx.x + 2];
  const uint64_t wide = uint64_t{a} << 32 | b;
  const auto signed_a = static_cast<int32_t>(a);
  uint32_t field;
  int32_t signed_field;
  uint32_t inserted;
  uint32_t chosen;
  uint32_t low;
  uint32_t high;
  uint64_t swapped;
  asm("bfe.u32 %0, %1, %2, 7;" : "=r"(field) : "r"(a), "r"(c % 32));
  asm("bfe.s32 %0, %1, %2, 7;" : "=r"(signed_field) : "r"(a), "r"(c % 32));
  asm("bfi.b32 %0, %1, %2, %3, 7;" : "=r"(inserted) : "r"(a), "r"(b), "r"(c % 32));
  asm("lop3.b32 %0, %1, %2, %3, 0xCA;" : "=r"(chosen) : "r"(a), "r"(b), "r"(c));
  asm("mov.b64 {%0, %1}, %2;" : "=r"(low), "=r"(high) : "l"(wide));
  asm("mov.b64 %0, {%1, %2};" : "=l"(swapped) : "r"(high), "r"(low));

  out += threadIdx.x * kIntegerResults;
  *out++ = field;
  *out++ = signed_field;
  *out++ = inserted;
  *out++ = chosen;
  *out++ = swapped;
  *out++ = __funnelshift_r(b, a, c);
  *out++ = __funnelshift_l(b, a, c);
  *out++ = __funnelshift_rc(b, a, c % 64);
  *out++ = __popcll(wide);
  *out++ = __clz(signed_a);
  *out++ = __ffs(signed_a);
  *out++ = __brev(a);
  *out++ = __byte_perm(b, a, 0x0527);
  *out++ = __fns(a, 0, 2);
  *out++ = a / (c | 1);
  *out++ = signed_a % static_cast<int32_t>(c % 1000 + 1);
  *out++ = wide / (c | 1);
  *out++ = wide / 10;
  *out++ = static_cast<int64_t>(wide) >> c % 64;
  *out++ = int64_t{signed_a} * static_cast<int8_t>(b);
  *out++ = static_cast<uint16_t>(static_cast<uint16_t>(a) / static_cast<uint16_t>(b | 1));
  *out++ = min(signed_a, static_cast<int32_t>(b));
  *out++ = primes[c % 4];
  switch (c % 5) {
    case 0:
      *out = a + b;
      break;
    case 1:
      *out = a - b;
      break;
    case 2:
      *out = in[0];
      break;
    case 3:
      *out = __umulhi(a, b);
      break;
    default:
      *out = ~a;
  }
}

__global__ void Teamwork(const uint32_t* in, uint32_t* out) {
  extern __shared__ uint8_t low_bytes[];
  __shared__ uint32_t total;
  const uint32_t value = in[threadIdx.x];
  out += threadIdx.x * kTeamResults;
  out[0] = __shfl_up_sync(kWholeWarp, value, 3);
  out[1] = __shfl_down_sync(kWholeWarp, value, 3, 8);
  out[2] = __shfl_xor_sync(kWholeWarp, value, 5);
  out[3] = __shfl_sync(kWholeWarp, value, 2, 16);
  const unsigned odd_lanes = __ballot_sync(kWholeWarp, value % 2 != 0);
  out[4] = odd_lanes;
  out[5] = value % 2 != 0 ? __all_sync(odd_lanes, value % 2 != 0) : 7;
  out[6] = __any_sync(kWholeWarp, threadIdx.x == 40);

  low_bytes[threadIdx.x] = value;
  __syncwarp(3U << (threadIdx.x & 30));
  out[7] = low_bytes[threadIdx.x ^ 1];

  if (threadIdx.x == 0) total = 0;
  out[8] = __syncthreads_count(value % 2 != 0);
  atomicAdd(&total, value);
  __syncthreads();
  out[9] = total;
}

__device__ uint32_t ReadWord(const uint32_t* words, uint32_t byte_offset) {
  return *reinterpret_cast<const uint32_t*>(reinterpret_cast<const uint8_t*>(words) + byte_offset);
}

// Each step is correct unless `bug` names it.
__global__ void PlantedBug(Bug bug, uint32_t* data) {
  __shared__ uint32_t shared[kTeamThreads];
  const uint32_t me = threadIdx.x;
  const auto has = [&](Bug planted) { return bug == planted && blockIdx.x == 1; };

  uint32_t sum = ReadWord(data, 4 * (me + has(Bug::kGlobalOverrun)) + has(Bug::kGlobalMisaligned));
  if (has(Bug::kUnknownInstruction)) asm volatile("pmevent 1;");
  if (has(Bug::kUnknownModifier)) asm volatile("add.sat.s32 %0, %0, 1;" : "+r"(sum));

  uint32_t local[kTeamThreads];
  for (uint32_t i = 0; i < kTeamThreads; ++i) local[i] = sum * i;
  sum += ReadWord(local, 4 * (me + has(Bug::kLocalOverrun)) + has(Bug::kLocalMisaligned));

  if (me != 9 || !has(Bug::kUninitialisedShared)) {
    shared[has(Bug::kWriteAfterWrite) ? me % 32 : me] = sum;
  }
  if (!has(Bug::kRaceWithinWarp)) __syncwarp();
  sum += shared[me ^ 1];
  __syncthreads();
  sum += ReadWord(shared, 4 * (me + has(Bug::kSharedOverrun)) + has(Bug::kSharedMisaligned));
  sum += shared[63];
  __syncwarp();
  if (!has(Bug::kWriteAfterRead)) __syncthreads();
  if (me == 63) shared[63] = sum;
  if (me == 0) shared[0] = sum;
  __syncwarp();
  if (!has(Bug::kReadAfterWrite)) __syncthreads();
  sum += shared[0];
  atomicAdd(&shared[1], sum);
  if (!has(Bug::kReadAfterAtomic)) __syncthreads();
  sum += shared[1];

  if (me != 5 || !has(Bug::kDivergentWarpSync)) __syncwarp();
  __syncthreads();
  if (me < 48 || !has(Bug::kDivergentBarrier)) __syncthreads();
  data[me] = sum;
}

__global__ void Increment(uint32_t* data) { ++data[threadIdx.x]; }

}  // namespace

void LaunchScan(int threads, ScanJob job, uint32_t tile_count, cudaStream_t stream) {
  auto* kernel = threads == 32    ? ScanTiles<32, cub::BLOCK_SCAN_RAKING>
                 : threads == 96  ? ScanTiles<96, cub::BLOCK_SCAN_WARP_SCANS>
                 : threads == 128 ? ScanTiles<128, cub::BLOCK_SCAN_WARP_SCANS>
                                  : ScanTiles<256, cub::BLOCK_SCAN_RAKING>;
  kernel<<<tile_count, threads, 0, stream>>>(job);
}

void LaunchIntegerOperations(const uint32_t* in, uint64_t* out, uint32_t triple_count) {
  IntegerOperations<<<1, triple_count>>>(in, out);
}

void LaunchTeamwork(const uint32_t* in, uint32_t* out) {
  Teamwork<<<1, kTeamThreads, kTeamThreads>>>(in, out);
}

void LaunchPlantedBug(Bug bug, uint32_t* data) { PlantedBug<<<2, kTeamThreads>>>(bug, data); }

void LaunchIncrement(uint32_t* data, uint32_t count, cudaStream_t stream) {
  Increment<<<1, count, 0, stream>>>(data);
}

const void* IncrementKernel() { return reinterpret_cast<const void*>(Increment); }

}  // namespace cuda_sim
