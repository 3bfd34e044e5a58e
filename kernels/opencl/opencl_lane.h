#pragma once

#include "kernels/device/device.h"
#include "kernels/opencl/opencl_api.h"

namespace postingd {

// The local memory that a work-group of the kernel needs.
constexpr size_t OpenClLocalBytes(uint32_t block_threads) {
  return (kDeviceTileDocIds + block_threads) * sizeof(cl_uint);
}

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

class OpenClLane final : public DeviceLane {
 public:
  ~OpenClLane() override;

  absl::Status Open(const cl::Context& context, const cl::Device& device,
                    const cl::Program& program, LaunchSize capacity);

  DeviceTile* tiles() override { return static_cast<DeviceTile*>(tiles_.host); }
  const DocId* doc_ids() const override { return static_cast<const DocId*>(doc_ids_.host); }

  absl::StatusOr<LaunchTimes> Run(const DeviceBuffer& lists, LaunchSize size,
                                  uint32_t block_threads) override;

 private:
  // Memory on the device, and as much that stays mapped, which is how OpenCL gives pinned memory.
  struct Mirror {
    cl::Buffer device, pinned;
    void* host = nullptr;
  };

  absl::Status Allocate(const cl::Context& context, cl_mem_flags use, size_t bytes, Mirror& mirror);

  cl::CommandQueue queue_;
  cl::Kernel kernel_;
  size_t most_block_threads_ = 0;  // A compiled kernel may allow fewer than its device.
  Mirror tiles_, doc_ids_;
};

}  // namespace postingd
