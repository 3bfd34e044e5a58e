#pragma once

#include <array>
#include <mutex>

#include "kernels/device/device_piece.h"
#include "kernels/opencl/opencl_api.h"

namespace postingd {

// The local memory that a work-group needs for each warp: the decoders' shared words, and the words
// of a prefix sum.
inline constexpr uint32_t kOpenClWordsPerWarp = kWarpSharedWords + kWarpLanes + kWarpLanes / 8;
constexpr size_t OpenClLocalBytes(uint32_t block_threads) {
  return sizeof(cl_uint) * kOpenClWordsPerWarp * (block_threads / kWarpLanes);
}

// Holds a device's context and the two kernels, each of which is compiled on first use. Safe to
// call from many threads.
class OpenClProgram {
 public:
  OpenClProgram(cl::Device device, cl::Context context)
      : device_(std::move(device)), context_(std::move(context)) {}

  const cl::Device& device() const { return device_; }
  const cl::Context& context() const { return context_; }

  // Returns a new kernel object: for warp_kernel.cl if `in_warps`, and otherwise for
  // thread_kernel.cl.
  absl::StatusOr<cl::Kernel> NewKernel(bool in_warps);

 private:
  const cl::Device device_;
  const cl::Context context_;
  std::mutex mutex_;
  std::array<cl::Program, 2> programs_;  // Indexed by `in_warps`.
};

}  // namespace postingd
