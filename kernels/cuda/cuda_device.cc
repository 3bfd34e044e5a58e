// The CUDA module.
#include <cuda_runtime_api.h>

#include <array>

#include "common/status.h"
#include "kernels/cuda/decode_kernel.h"
#include "kernels/device/device.h"

// Calls a function of the runtime, and returns its error if it fails.
#define POSTINGD_CUDA(function, ...) \
  POSTINGD_RETURN_IF_ERROR(CudaStatus(#function, function(__VA_ARGS__)))

namespace postingd {
namespace {

absl::Status CudaStatus(std::string_view function, cudaError_t error) {
  if (error == cudaSuccess) return absl::OkStatus();
  return Error(error == cudaErrorMemoryAllocation ? absl::StatusCode::kResourceExhausted
                                                  : absl::StatusCode::kInternal,
               "{}: {}", function, cudaGetErrorString(error));
}

// The current device belongs to a thread, so every way in sets it. Destructors ignore errors: a
// device that has failed fails them too.

class CudaBuffer final : public DeviceBuffer {
 public:
  CudaBuffer(int device, void* memory) : device_(device), memory_(memory) {}

  ~CudaBuffer() override {
    cudaSetDevice(device_);
    cudaFree(memory_);
  }

  void* memory() const { return memory_; }

  absl::Status Write(uint64_t offset, std::span<const uint8_t> bytes) override {
    POSTINGD_CUDA(cudaSetDevice, device_);
    POSTINGD_CUDA(cudaMemcpy, static_cast<uint8_t*>(memory_) + offset, bytes.data(), bytes.size(),
                  cudaMemcpyHostToDevice);
    // A copy from pageable memory returns before the device has it, and lanes would not wait.
    POSTINGD_CUDA(cudaStreamSynchronize, nullptr);
    return absl::OkStatus();
  }

 private:
  const int device_;
  void* const memory_;
};

class CudaLane final : public DeviceLane {
 public:
  explicit CudaLane(int device) : device_(device) {}

  ~CudaLane() override {
    cudaSetDevice(device_);
    if (stream_ != nullptr) {
      cudaStreamSynchronize(stream_);
      cudaStreamDestroy(stream_);
    }
    for (cudaEvent_t event : events_) {
      if (event != nullptr) cudaEventDestroy(event);
    }
    for (const Mirror& mirror : {tiles_, doc_ids_}) {
      cudaFreeHost(mirror.host);
      cudaFree(mirror.device);
    }
  }

  absl::Status Open(LaunchSize capacity) {
    POSTINGD_CUDA(cudaSetDevice, device_);
    POSTINGD_CUDA(cudaStreamCreateWithFlags, &stream_, cudaStreamNonBlocking);
    // A waiting lane sleeps, and leaves its core to the CPU backend.
    for (cudaEvent_t& event : events_) {
      POSTINGD_CUDA(cudaEventCreateWithFlags, &event, cudaEventBlockingSync);
    }
    POSTINGD_RETURN_IF_ERROR(tiles_.Allocate(capacity.tiles * sizeof(DeviceTile)));
    return doc_ids_.Allocate(capacity.doc_ids * sizeof(DocId));
  }

  DeviceTile* tiles() override { return static_cast<DeviceTile*>(tiles_.host); }
  const DocId* doc_ids() const override { return static_cast<const DocId*>(doc_ids_.host); }

  absl::StatusOr<LaunchTimes> Run(const DeviceBuffer& lists, LaunchSize size,
                                  uint32_t block_threads) override {
    const auto [start, sent, decoded, received] = events_;
    void* lists_memory = static_cast<const CudaBuffer&>(lists).memory();
    void* arguments[] = {static_cast<void*>(&lists_memory), static_cast<void*>(&tiles_.device),
                         static_cast<void*>(&doc_ids_.device)};
    POSTINGD_CUDA(cudaSetDevice, device_);
    POSTINGD_CUDA(cudaEventRecord, start, stream_);
    POSTINGD_CUDA(cudaMemcpyAsync, tiles_.device, tiles_.host, size.tiles * sizeof(DeviceTile),
                  cudaMemcpyHostToDevice, stream_);
    POSTINGD_CUDA(cudaEventRecord, sent, stream_);
    POSTINGD_CUDA(cudaLaunchKernel, CudaDecodeKernel(block_threads), dim3(size.tiles),
                  dim3(block_threads), arguments, 0, stream_);
    POSTINGD_CUDA(cudaEventRecord, decoded, stream_);
    POSTINGD_CUDA(cudaMemcpyAsync, doc_ids_.host, doc_ids_.device, size.doc_ids * sizeof(DocId),
                  cudaMemcpyDeviceToHost, stream_);
    POSTINGD_CUDA(cudaEventRecord, received, stream_);
    POSTINGD_CUDA(cudaEventSynchronize, received);

    float kernel = 0, whole = 0;
    POSTINGD_CUDA(cudaEventElapsedTime, &kernel, sent, decoded);
    POSTINGD_CUDA(cudaEventElapsedTime, &whole, start, received);
    return LaunchTimes{FromMilliseconds(kernel), FromMilliseconds(whole - kernel)};
  }

 private:
  // Pinned memory, and as much on the device.
  struct Mirror {
    absl::Status Allocate(size_t bytes) {
      POSTINGD_CUDA(cudaMallocHost, &host, bytes);
      POSTINGD_CUDA(cudaMalloc, &device, bytes);
      return absl::OkStatus();
    }

    void* host = nullptr;
    void* device = nullptr;
  };

  static std::chrono::nanoseconds FromMilliseconds(float milliseconds) {
    return std::chrono::nanoseconds(static_cast<int64_t>(std::max(milliseconds, 0.0F) * 1e6));
  }

  const int device_;
  cudaStream_t stream_ = nullptr;
  std::array<cudaEvent_t, 4> events_ = {};
  Mirror tiles_, doc_ids_;
};

class CudaDevice final : public Device {
 public:
  CudaDevice(int number, DeviceInfo info) : number_(number), info_(std::move(info)) {}

  const DeviceInfo& info() const override { return info_; }

  // Fails if the module has no code for this GPU.
  absl::Status Prepare() override {
    cudaFuncAttributes attributes;
    POSTINGD_CUDA(cudaSetDevice, number_);
    POSTINGD_CUDA(cudaFuncGetAttributes, &attributes, CudaDecodeKernel(info_.usual_block_threads));
    return absl::OkStatus();
  }

  absl::StatusOr<std::unique_ptr<DeviceBuffer>> Allocate(uint64_t bytes) override {
    void* memory = nullptr;
    POSTINGD_CUDA(cudaSetDevice, number_);
    POSTINGD_CUDA(cudaMalloc, &memory, bytes);
    return std::make_unique<CudaBuffer>(number_, memory);
  }

  absl::StatusOr<std::unique_ptr<DeviceLane>> OpenLane(LaunchSize capacity) override {
    auto lane = std::make_unique<CudaLane>(number_);
    POSTINGD_RETURN_IF_ERROR(lane->Open(capacity));
    return lane;
  }

 private:
  const int number_;
  const DeviceInfo info_;
};

OpenedDevice OpenCudaDevice(std::optional<unsigned> wanted) {
  int count = 0;
  const cudaError_t counted = cudaGetDeviceCount(&count);
  if (counted == cudaErrorInsufficientDriver) {
    return Error(absl::StatusCode::kFailedPrecondition,
                 "there is no NVIDIA driver for CUDA {}; install or update it",
                 CUDART_VERSION / 1000);
  }
  POSTINGD_RETURN_IF_ERROR(CudaStatus("cudaGetDeviceCount", counted));
  if (std::cmp_greater_equal(wanted.value_or(0), count)) {
    return InvalidArgument("there is no CUDA device {}; this machine has {}, numbered from 0",
                           wanted.value_or(0), count);
  }
  const int number = static_cast<int>(wanted.value_or(0));
  cudaDeviceProp properties;
  size_t free = 0, total = 0;
  POSTINGD_CUDA(cudaSetDevice, number);
  POSTINGD_CUDA(cudaGetDeviceProperties, &properties, number);
  POSTINGD_CUDA(cudaMemGetInfo, &free, &total);
  const DeviceKind kind = KindOf(properties.name, DeviceKind::kGpu);
  // With 64 threads each has four docIDs of a tile. A simulator pays for every thread.
  return std::make_unique<CudaDevice>(
      number, DeviceInfo{.name = properties.name,
                         .kind = kind,
                         .memory = free / 10 * 9,
                         .largest_buffer = total,
                         .fewest_block_threads = kFewestCudaThreads,
                         .usual_block_threads = kind == DeviceKind::kGpu ? 64 : kFewestCudaThreads,
                         .most_block_threads = kMostCudaThreads});
}

}  // namespace

extern "C" [[gnu::visibility("default")]] const DeviceModule kPostingdModule = {POSTINGD_VERSION,
                                                                                OpenCudaDevice};

}  // namespace postingd
