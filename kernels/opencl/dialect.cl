// The OpenCL side of the decoders in kernels/device/tile_decoders.h. A block is a work-group.
typedef uchar uint8_t;
typedef ushort uint16_t;
typedef uint uint32_t;
typedef ulong uint64_t;

#define GLOBAL_MEMORY __global
#define SHARED_MEMORY __local
#define THREAD_FUNCTION static inline
#define BLOCK_FUNCTION static inline

THREAD_FUNCTION uint PopCount(uint bits) { return popcount(bits); }
THREAD_FUNCTION uint LeadingZeros(uint bits) { return clz(bits); }

// The staged docIDs, then a word for each work-item.
typedef __local uint* Block;

BLOCK_FUNCTION uint ThreadIndex(Block block) { return get_local_id(0); }
BLOCK_FUNCTION uint ThreadCount(Block block) { return get_local_size(0); }
BLOCK_FUNCTION __local uint* Staging(Block block) { return block; }
BLOCK_FUNCTION void BarrierIf(Block block, bool needed) { barrier(CLK_LOCAL_MEM_FENCE); }

// OpenCL 1.2 has no scan. Each round doubles the number of values in every partial sum.
BLOCK_FUNCTION uint ExclusiveSumIf(Block block, bool needed, uint value) {
  __local uint* sums = block + STAGED_DOC_IDS;
  const uint me = ThreadIndex(block);
  uint sum = value;
  for (uint reach = 1; reach < ThreadCount(block); reach *= 2) {
    sums[me] = sum;
    barrier(CLK_LOCAL_MEM_FENCE);
    if (me >= reach) sum += sums[me - reach];
    barrier(CLK_LOCAL_MEM_FENCE);
  }
  return sum - value;
}
