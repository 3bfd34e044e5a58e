#pragma once

#include <cstdint>

namespace postingd {

inline constexpr uint32_t kMaxCudaThreads = 256;

// The kernel, as cudaLaunchKernel takes it. Its parameters are the lists' buffer, an array of
// DevicePiece, their number, and the output. Each warp needs kWarpSharedWords of shared memory.
const void* CudaDecodeKernel();

}  // namespace postingd
