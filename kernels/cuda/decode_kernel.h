#pragma once

#include <cstdint>

namespace postingd {

inline constexpr uint32_t kMaxCudaThreads = 256;

// Returns the decoding kernel, in the form that cudaLaunchKernel takes. The kernel's parameters are
// the buffer of lists, an array of DevicePiece, the number of pieces, and the output. Each warp
// needs kWarpSharedWords of shared memory.
const void* CudaDecodeKernel();

}  // namespace postingd
