// The CUDA module.
#include <cuda_runtime_api.h>

#include <array>
#include <future>

#include "common/runtime/pages.h"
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
  const absl::StatusCode code =
      error == cudaErrorMemoryAllocation     ? absl::StatusCode::kResourceExhausted
      : error == cudaErrorDevicesUnavailable ? absl::StatusCode::kUnavailable
                                             : absl::StatusCode::kInternal;
  return Error(code, "{}: {}", function, cudaGetErrorString(error));
}

// The current device belongs to a thread, so every way in calls this. Destructors ignore errors: a
// device that has failed fails them too.
absl::Status UseDevice(int device) {
  static thread_local int current = -1;
  if (current != device) POSTINGD_CUDA(cudaSetDevice, device);
  current = device;
  return absl::OkStatus();
}

class CudaBuffer final : public DeviceBuffer {
 public:
  CudaBuffer(int device, void* memory) : device_(device), memory_(memory) {}

  ~CudaBuffer() override {
    UseDevice(device_).IgnoreError();
    cudaFree(memory_);
  }

  void* memory() const { return memory_; }

  absl::Status Write(uint64_t offset, std::span<const uint8_t> bytes) override {
    POSTINGD_RETURN_IF_ERROR(UseDevice(device_));
    POSTINGD_CUDA(cudaMemcpy, static_cast<uint8_t*>(memory_) + offset, bytes.data(), bytes.size(),
                  cudaMemcpyHostToDevice);
    // A copy from pageable memory returns before the device has it, and streams would not wait.
    POSTINGD_CUDA(cudaStreamSynchronize, nullptr);
    return absl::OkStatus();
  }

 private:
  const int device_;
  void* const memory_;
};

// Host memory that the device can read and write. Where CUDA can register pages, they are the
// daemon's own, so that replies in flight do not depend on the device's context.
class CudaHostMemory final : public PinnedMemory {
 public:
  explicit CudaHostMemory(int device) : device_(device) {}

  ~CudaHostMemory() override {
    if (on_host_ == nullptr) return;
    UseDevice(device_).IgnoreError();
    own_pages_ ? cudaHostUnregister(on_host_) : cudaFreeHost(on_host_);
  }

  absl::Status Allocate(uint64_t bytes) {
    int can_register = 0;
    POSTINGD_RETURN_IF_ERROR(UseDevice(device_));
    POSTINGD_CUDA(cudaDeviceGetAttribute, &can_register, cudaDevAttrHostRegisterSupported, device_);
    if (can_register != 0) {
      own_pages_ = MapPages(bytes);
      if (!own_pages_) return absl::ResourceExhaustedError("the host is out of memory");
      POSTINGD_CUDA(cudaHostRegister, own_pages_.get(), bytes, cudaHostRegisterMapped);
      on_host_ = own_pages_.get();
    } else {
      POSTINGD_CUDA(cudaHostAlloc, &on_host_, bytes, cudaHostAllocMapped);
    }
    POSTINGD_CUDA(cudaHostGetDevicePointer, &on_device_, on_host_, 0);
    return absl::OkStatus();
  }

  DocId* data() const override { return static_cast<DocId*>(on_host_); }
  void* on_device() const { return on_device_; }

 private:
  const int device_;
  Pages own_pages_;  // Null if CUDA allocated the memory.
  void *on_host_ = nullptr, *on_device_ = nullptr;
};

class CudaStream final : public DeviceStream {
 public:
  CudaStream(int device, const CudaHostMemory& replies)
      : device_(device), replies_(replies.on_device()), pieces_(device) {}

  ~CudaStream() override {
    UseDevice(device_).IgnoreError();
    if (stream_ != nullptr) {
      cudaStreamSynchronize(stream_);
      cudaStreamDestroy(stream_);
    }
    for (cudaEvent_t event : events_) {
      if (event != nullptr) cudaEventDestroy(event);
    }
    cudaFree(copied_pieces_);
    cudaFree(doc_ids_);
  }

  absl::Status Open(StreamCapacity capacity, bool shares_host_memory) {
    POSTINGD_RETURN_IF_ERROR(pieces_.Allocate(capacity.pieces * sizeof(DevicePiece)));
    POSTINGD_CUDA(cudaStreamCreateWithFlags, &stream_, cudaStreamNonBlocking);
    for (cudaEvent_t& event : events_) POSTINGD_CUDA(cudaEventCreate, &event);
    if (!shares_host_memory) {
      POSTINGD_CUDA(cudaMalloc, &copied_pieces_, capacity.pieces * sizeof(DevicePiece));
    }
    POSTINGD_CUDA(cudaMalloc, &doc_ids_, capacity.doc_ids * sizeof(DocId));
    return absl::OkStatus();
  }

  DevicePiece* pieces() override { return reinterpret_cast<DevicePiece*>(pieces_.data()); }

  absl::StatusOr<LaunchTimes> Run(const Launch& launch) override {
    const auto [start, sent, decoded, received] = events_;
    const auto record = [&](cudaEvent_t event) {
      return launch.timed ? CudaStatus("cudaEventRecord", cudaEventRecord(event, stream_))
                          : absl::OkStatus();
    };
    POSTINGD_RETURN_IF_ERROR(UseDevice(device_));
    POSTINGD_RETURN_IF_ERROR(record(start));
    if (copied_pieces_ != nullptr) {
      POSTINGD_CUDA(cudaMemcpyAsync, copied_pieces_, pieces(), launch.pieces * sizeof(DevicePiece),
                    cudaMemcpyHostToDevice, stream_);
    }
    POSTINGD_RETURN_IF_ERROR(record(sent));
    POSTINGD_RETURN_IF_ERROR(LaunchKernel(launch));
    POSTINGD_RETURN_IF_ERROR(record(decoded));
    for (size_t i = 0; i < launch.transfers.size() && !launch.in_place; ++i) {
      const auto [from, count, to] = launch.transfers[i];
      POSTINGD_CUDA(cudaMemcpyAsync, to, static_cast<DocId*>(doc_ids_) + from,
                    count * sizeof(DocId), cudaMemcpyDeviceToHost, stream_);
    }
    POSTINGD_RETURN_IF_ERROR(record(received));
    POSTINGD_RETURN_IF_ERROR(SleepUntilDone());
    if (!launch.timed) return LaunchTimes();

    float kernel = 0, whole = 0;
    POSTINGD_CUDA(cudaEventElapsedTime, &kernel, sent, decoded);
    POSTINGD_CUDA(cudaEventElapsedTime, &whole, start, received);
    return LaunchTimes{FromMilliseconds(kernel), FromMilliseconds(whole - kernel)};
  }

 private:
  absl::Status LaunchKernel(const Launch& launch) {
    void* lists = static_cast<const CudaBuffer*>(launch.lists)->memory();
    void* table = copied_pieces_ != nullptr ? copied_pieces_ : pieces_.on_device();
    uint32_t piece_count = launch.pieces;
    void* out = launch.in_place ? replies_ : doc_ids_;
    void* arguments[] = {static_cast<void*>(&lists), static_cast<void*>(&table), &piece_count,
                         static_cast<void*>(&out)};
    const uint32_t threads = launch.block_threads;
    POSTINGD_CUDA(cudaLaunchKernel, CudaDecodeKernel(),
                  dim3(BlocksFor(launch, threads, kWarpLanes)), dim3(threads), arguments,
                  sizeof(uint32_t) * kWarpSharedWords * (threads / kWarpLanes), stream_);
    return absl::OkStatus();
  }

  // cudaStreamSynchronize spins, and cudaLaunchHostFunc never calls back after an error.
  absl::Status SleepUntilDone() {
    using Promise = std::promise<cudaError_t>;
    const auto wake = [](cudaStream_t, cudaError_t error, void* promise) {
      Promise(std::move(*static_cast<Promise*>(promise))).set_value(error);
    };
    Promise promise;
    std::future<cudaError_t> outcome = promise.get_future();
    POSTINGD_CUDA(cudaStreamAddCallback, stream_, wake, &promise, 0);
    return CudaStatus("the kernel", outcome.get());
  }

  static std::chrono::nanoseconds FromMilliseconds(float milliseconds) {
    return std::chrono::nanoseconds(static_cast<int64_t>(std::max(milliseconds, 0.0F) * 1e6));
  }

  const int device_;
  void* const replies_;
  CudaHostMemory pieces_;
  void* copied_pieces_ = nullptr;  // Null if the kernel reads them from the host.
  void* doc_ids_ = nullptr;
  cudaStream_t stream_ = nullptr;
  std::array<cudaEvent_t, 4> events_ = {};
};

class CudaDevice final : public Device {
 public:
  CudaDevice(int number, DeviceInfo info) : number_(number), info_(std::move(info)) {}

  const DeviceInfo& info() const override { return info_; }

  // Fails if the module has no code for this GPU.
  absl::Status Prepare(uint32_t /*block_threads*/) override {
    cudaFuncAttributes attributes;
    POSTINGD_RETURN_IF_ERROR(UseDevice(number_));
    POSTINGD_CUDA(cudaFuncGetAttributes, &attributes, CudaDecodeKernel());
    return absl::OkStatus();
  }

  absl::StatusOr<std::unique_ptr<DeviceBuffer>> Allocate(uint64_t bytes) override {
    void* memory = nullptr;
    POSTINGD_RETURN_IF_ERROR(UseDevice(number_));
    POSTINGD_CUDA(cudaMalloc, &memory, bytes);
    return std::make_unique<CudaBuffer>(number_, memory);
  }

  absl::StatusOr<std::unique_ptr<PinnedMemory>> Pin(uint64_t bytes) override {
    auto pages = std::make_unique<CudaHostMemory>(number_);
    POSTINGD_RETURN_IF_ERROR(pages->Allocate(bytes));
    return pages;
  }

  absl::StatusOr<std::unique_ptr<DeviceStream>> OpenStream(StreamCapacity capacity,
                                                           const PinnedMemory& pinned) override {
    auto stream = std::make_unique<CudaStream>(number_, static_cast<const CudaHostMemory&>(pinned));
    POSTINGD_RETURN_IF_ERROR(stream->Open(capacity, info_.shares_host_memory));
    return stream;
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
  POSTINGD_RETURN_IF_ERROR(UseDevice(number));
  POSTINGD_CUDA(cudaGetDeviceProperties, &properties, number);
  POSTINGD_CUDA(cudaMemGetInfo, &free, &total);
  return std::make_unique<CudaDevice>(number,
                                      DeviceInfo{.name = properties.name,
                                                 .kind = KindOf(properties.name, DeviceKind::kGpu),
                                                 .memory = free / 10 * 9,
                                                 .largest_buffer = total,
                                                 .min_block_threads = kWarpLanes,
                                                 .default_block_threads = kDefaultGpuThreads,
                                                 .max_block_threads = kMaxCudaThreads,
                                                 .shares_host_memory = properties.integrated != 0});
}

}  // namespace

extern "C" [[gnu::visibility("default")]] const DeviceModule kPostingdDeviceModule = {
    POSTINGD_VERSION, OpenCudaDevice};

}  // namespace postingd
