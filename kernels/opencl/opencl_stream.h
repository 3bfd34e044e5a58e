#pragma once

#include <array>

#include "kernels/opencl/opencl_memory.h"
#include "kernels/opencl/opencl_program.h"

namespace postingd {

// A DeviceStream on an OpenCL command queue. Open must succeed before any other method is called.
class OpenClStream final : public DeviceStream {
 public:
  OpenClStream(std::shared_ptr<OpenClProgram> program, const DeviceInfo& info,
               const OpenClHostMemory& replies)
      : program_(std::move(program)),
        shares_host_memory_(info.shares_host_memory),
        waits_by_polling_(info.kind != DeviceKind::kCpu),
        replies_(replies) {}
  ~OpenClStream() override;

  absl::Status Open(StreamCapacity capacity);

  DevicePiece* pieces() override { return reinterpret_cast<DevicePiece*>(host_pieces_->data()); }

  absl::StatusOr<LaunchTimes> Run(const Launch& launch) override;

 private:
  struct Kernel {
    cl::Kernel object;
    size_t max_threads = 0;  // A compiled kernel may allow fewer threads than its device does.
  };

  absl::Status OpenKernel(bool in_warps);
  absl::Status EnqueueKernel(const Launch& launch, cl::Event& decoded);

  // Sleeps until the command of `event` has ended.
  absl::Status Await(const cl::Event& event);

  const std::shared_ptr<OpenClProgram> program_;
  const bool shares_host_memory_, waits_by_polling_;
  const OpenClHostMemory& replies_;
  cl::CommandQueue queue_;
  std::optional<OpenClHostMemory> host_pieces_;
  cl::Buffer pieces_, doc_ids_;
  std::array<Kernel, 2> kernels_;  // Indexed by `in_warps`.
};

}  // namespace postingd
