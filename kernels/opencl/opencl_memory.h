#pragma once

#include "common/runtime/pages.h"
#include "kernels/device/device.h"
#include "kernels/opencl/opencl_api.h"

namespace postingd {

// Returns a new buffer on the device. Drivers allocate memory at its first use, so this function
// touches the buffer. A lack of memory is then reported here rather than during a client's call.
absl::StatusOr<cl::Buffer> AllocateOnDevice(const cl::CommandQueue& queue, cl_mem_flags use,
                                            size_t bytes);

class OpenClBuffer final : public DeviceBuffer {
 public:
  OpenClBuffer(cl::CommandQueue queue, cl::Buffer memory)
      : queue_(std::move(queue)), memory_(std::move(memory)) {}

  const cl::Buffer& memory() const { return memory_; }

  absl::Status Write(uint64_t offset, std::span<const uint8_t> bytes) override;

 private:
  cl::CommandQueue queue_;
  cl::Buffer memory_;
};

// Host memory that a device reaches without the host's help. For a device that shares the host's
// memory, it is a buffer over pages that the daemon allocates, and kernels use it directly. For any
// other device, it is a driver's buffer that stays mapped, which is how OpenCL provides pinned
// memory, and kernels must not use it.
class OpenClHostMemory final : public PinnedMemory {
 public:
  explicit OpenClHostMemory(cl::CommandQueue queue) : queue_(std::move(queue)) {}
  ~OpenClHostMemory() override;

  absl::Status Allocate(size_t bytes, bool shared);

  DocId* data() const override { return static_cast<DocId*>(host_); }
  const cl::Buffer& buffer() const { return buffer_; }

 private:
  cl::CommandQueue queue_;
  Pages pages_;
  cl::Buffer buffer_;
  void* host_ = nullptr;
};

}  // namespace postingd
