// The OpenCL side of the decoders in kernels/device/. The host defines IN_WARPS as 1 for
// warp_kernel.cl, and as 0 for thread_kernel.cl.
typedef ushort uint16_t;
typedef uint uint32_t;
typedef ulong uint64_t;

#define GLOBAL_MEMORY __global
#define SHARED_MEMORY __local
#if IN_WARPS
#define TILE_MEMORY __local
#else
#define TILE_MEMORY __global
#endif
// Mesa's rusticl can crash unless every function is inlined. Oclgrind, which the tests
// run without optimisation, cannot run what inlining leaves behind. The host defines ON_OCLGRIND.
#if ON_OCLGRIND
#define DEVICE_FUNCTION static inline
#else
#define DEVICE_FUNCTION static inline __attribute__((always_inline))
#endif

DEVICE_FUNCTION uint PopCount(uint bits) { return popcount(bits); }
DEVICE_FUNCTION uint LeadingZeros(uint bits) { return clz(bits); }
DEVICE_FUNCTION uint TrailingZeros(uint bits) { return popcount(~bits & (bits - 1)); }
DEVICE_FUNCTION uint FunnelRight(uint low, uint high, uint shift) {
  return upsample(high, low) >> shift % 32;
}

// OpenCL 1.2 has no warps, so 32 neighbouring work-items stand for one.
struct Warp {
  uint lane;
  __local uint* shared;
  __local uint* sums;  // A word for each lane, then one for each eight.
};

DEVICE_FUNCTION void SyncWarpIf(struct Warp warp, bool needed) { barrier(CLK_LOCAL_MEM_FENCE); }

// Sums within each eight lanes, then over the eights.
DEVICE_FUNCTION uint ExclusiveSumIf(struct Warp warp, bool needed, uint value) {
  uint sum = 0;
  warp.sums[warp.lane] = value;
  barrier(CLK_LOCAL_MEM_FENCE);
  for (uint lane = warp.lane & ~7U; lane < warp.lane; ++lane) sum += warp.sums[lane];
  if (warp.lane % 8 == 7) warp.sums[32 + warp.lane / 8] = sum + value;
  barrier(CLK_LOCAL_MEM_FENCE);
  for (uint eight = 0; eight < warp.lane / 8; ++eight) sum += warp.sums[32 + eight];
  return sum;
}
