#pragma once

#include <cstdint>

namespace postingd {

inline constexpr uint32_t kFewestCudaThreads = 32;
inline constexpr uint32_t kMostCudaThreads = 256;

// The kernel for a power of two of threads within those bounds, as cudaLaunchKernel takes it. Its
// parameters are the lists' buffer, an array of DeviceTile with one for each block, and the output.
const void* CudaDecodeKernel(uint32_t block_threads);

}  // namespace postingd
