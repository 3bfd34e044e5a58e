// The OpenCL module.
#include <algorithm>
#include <bit>

#include "kernels/opencl/device_choice.h"
#include "kernels/opencl/opencl_stream.h"

namespace postingd {
namespace {

static_assert(OpenClTraits::kCpuType == CL_DEVICE_TYPE_CPU &&
              OpenClTraits::kGpuType == CL_DEVICE_TYPE_GPU);

class OpenClDevice final : public Device {
 public:
  OpenClDevice(cl::Device device, DeviceInfo info)
      : device_(std::move(device)), info_(std::move(info)) {}

  const DeviceInfo& info() const override { return info_; }

  absl::Status Prepare(uint32_t block_threads) override {
    cl_int code = CL_SUCCESS;
    const cl::Context context(device_, nullptr, nullptr, nullptr, &code);
    POSTINGD_OPENCL("create a context", code);
    uploads_ = cl::CommandQueue(context, device_, 0, &code);
    POSTINGD_OPENCL("create a queue", code);
    program_ = std::make_shared<OpenClProgram>(device_, context);
    return program_->NewKernel(block_threads >= kWarpLanes).status();
  }

  absl::StatusOr<std::unique_ptr<DeviceBuffer>> Allocate(uint64_t bytes) override {
    POSTINGD_ASSIGN_OR_RETURN(cl::Buffer memory,
                              AllocateOnDevice(uploads_, CL_MEM_READ_ONLY, bytes));
    return std::make_unique<OpenClBuffer>(uploads_, std::move(memory));
  }

  absl::StatusOr<std::unique_ptr<PinnedMemory>> Pin(uint64_t bytes) override {
    auto memory = std::make_unique<OpenClHostMemory>(uploads_);
    POSTINGD_RETURN_IF_ERROR(memory->Allocate(bytes, info_.shares_host_memory));
    return memory;
  }

  absl::StatusOr<std::unique_ptr<DeviceStream>> OpenStream(StreamCapacity capacity,
                                                           const PinnedMemory& pinned) override {
    auto stream = std::make_unique<OpenClStream>(program_, info_,
                                                 static_cast<const OpenClHostMemory&>(pinned));
    POSTINGD_RETURN_IF_ERROR(stream->Open(capacity));
    return stream;
  }

 private:
  const cl::Device device_;
  const DeviceInfo info_;
  cl::CommandQueue uploads_;
  std::shared_ptr<OpenClProgram> program_;
};

OpenClTraits TraitsOf(const cl::Device& device) {
  const cl::Platform platform(device.getInfo<CL_DEVICE_PLATFORM>());
  return {device.getInfo<CL_DEVICE_NAME>(),
          platform.getInfo<CL_PLATFORM_NAME>(),
          device.getInfo<CL_DEVICE_TYPE>(),
          device.getInfo<CL_DEVICE_HOST_UNIFIED_MEMORY>() == CL_TRUE,
          device.getInfo<CL_DEVICE_OPENCL_C_VERSION>(),
          device.getInfo<CL_DEVICE_AVAILABLE>() == CL_TRUE &&
              device.getInfo<CL_DEVICE_COMPILER_AVAILABLE>() == CL_TRUE,
          device.getInfo<CL_DEVICE_ENDIAN_LITTLE>() == CL_TRUE};
}

// The devices of every platform, in the order that `clinfo -l` shows.
absl::StatusOr<std::vector<cl::Device>> AllOpenClDevices() {
  std::vector<cl::Platform> platforms;
  if (cl::Platform::get(&platforms) != CL_SUCCESS || platforms.empty()) {
    return Error(absl::StatusCode::kFailedPrecondition,
                 "there is no OpenCL platform; install your GPU's OpenCL driver");
  }
  std::vector<cl::Device> all;
  for (const cl::Platform& platform : platforms) {
    std::vector<cl::Device> devices;
    // One broken platform must not hide the others.
    if (platform.getDevices(CL_DEVICE_TYPE_ALL, &devices) != CL_SUCCESS) continue;
    all.insert(all.end(), devices.begin(), devices.end());
  }
  if (!all.empty()) return all;
  return Error(absl::StatusCode::kFailedPrecondition,
               "no OpenCL platform has a device; check the driver with clinfo");
}

absl::StatusOr<DeviceInfo> DescribeOpenClDevice(const cl::Device& device) {
  const OpenClTraits traits = TraitsOf(device);
  if (const std::string obstacle = traits.WhyUnusable(); !obstacle.empty()) {
    return Error(absl::StatusCode::kFailedPrecondition,
                 "{} on {} {}; install another OpenCL driver, or choose another device",
                 traits.name, traits.platform, obstacle);
  }
  DeviceInfo info = {.name = traits.name,
                     .kind = traits.Kind(),
                     // OpenCL does not say how much is free.
                     .memory = device.getInfo<CL_DEVICE_GLOBAL_MEM_SIZE>() / 4 * 3,
                     .largest_buffer = device.getInfo<CL_DEVICE_MAX_MEM_ALLOC_SIZE>(),
                     .min_block_threads = 1};
  const std::vector<size_t> item_sizes = device.getInfo<CL_DEVICE_MAX_WORK_ITEM_SIZES>();
  uint32_t& most = info.max_block_threads;
  most = std::bit_floor(
      std::min<size_t>({device.getInfo<CL_DEVICE_MAX_WORK_GROUP_SIZE>(),
                        item_sizes.empty() ? 0 : item_sizes.front(), kDeviceTileDocIds}));
  while (most > 0 && OpenClLocalBytes(most) > device.getInfo<CL_DEVICE_LOCAL_MEM_SIZE>()) most /= 2;
  if (most == 0) {
    return Error(absl::StatusCode::kFailedPrecondition,
                 "{} runs no work-groups; choose another device", info.name);
  }
  // A CPU runs the items of a work-group in turn, so a warp would only add barriers.
  info.default_block_threads =
      std::min(info.kind == DeviceKind::kCpu ? 1 : kDefaultGpuThreads, most);
  info.shares_host_memory = traits.unified_memory && info.kind != DeviceKind::kSimulator;
  // Nothing else may use a buffer while it is read onto itself. Oclgrind aborts on a second kernel,
  // and PoCL before 6.0 on a larger launch beside a smaller one.
  info.runs_streams_at_once = !info.shares_host_memory && info.kind != DeviceKind::kSimulator &&
                              traits.platform != "Portable Computing Language";
  return info;
}

OpenedDevice OpenOpenClDevice(std::optional<unsigned> number) {
  POSTINGD_ASSIGN_OR_RETURN(const std::vector<cl::Device> devices, AllOpenClDevices());
  if (number.value_or(0) >= devices.size()) {
    return InvalidArgument("there is no OpenCL device {}; this machine has {}, numbered from 0",
                           *number, devices.size());
  }
  const auto merit = [](const cl::Device& device) { return TraitsOf(device).Rank(); };
  const cl::Device& device =
      number ? devices[*number] : *std::ranges::max_element(devices, {}, merit);
  POSTINGD_ASSIGN_OR_RETURN(DeviceInfo info, DescribeOpenClDevice(device));
  return std::make_unique<OpenClDevice>(device, std::move(info));
}

}  // namespace

extern "C" [[gnu::visibility("default")]] const DeviceModule kPostingdDeviceModule = {
    POSTINGD_VERSION, OpenOpenClDevice};

}  // namespace postingd
