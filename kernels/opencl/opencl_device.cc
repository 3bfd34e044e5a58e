// The OpenCL module.
#include <algorithm>
#include <bit>

#include "kernels/opencl/opencl_lane.h"

namespace postingd {
namespace {

constexpr char kOpenClSource[] =
#include "opencl_source.inc"
    ;

class OpenClDevice final : public Device {
 public:
  OpenClDevice(cl::Device device, DeviceInfo info)
      : device_(std::move(device)), info_(std::move(info)) {}

  const DeviceInfo& info() const override { return info_; }

  absl::Status Prepare() override {
    cl_int code = CL_SUCCESS;
    context_ = cl::Context(device_, nullptr, nullptr, nullptr, &code);
    POSTINGD_OPENCL("create a context", code);
    uploads_ = cl::CommandQueue(context_, device_, 0, &code);
    POSTINGD_OPENCL("create a queue", code);
    program_ = cl::Program(context_, kOpenClSource, /*build=*/false, &code);
    POSTINGD_OPENCL("create the program", code);
    const std::string options =
        fmt::format("-cl-std=CL1.2 -DSTAGED_DOC_IDS={}", static_cast<int>(kDeviceTileDocIds));
    code = program_.build({device_}, options.c_str());
    if (code != CL_BUILD_PROGRAM_FAILURE) return OpenClStatus("compile the kernel", code);
    constexpr size_t kMostLogBytes = 1000;
    std::string log = program_.getBuildInfo<CL_PROGRAM_BUILD_LOG>(device_).substr(0, kMostLogBytes);
    std::ranges::replace(log, '\n', ' ');
    return Error(absl::StatusCode::kInternal, "cannot compile the kernel: {}", log);
  }

  absl::StatusOr<std::unique_ptr<DeviceBuffer>> Allocate(uint64_t bytes) override {
    cl_int code = CL_SUCCESS;
    cl::Buffer memory(context_, CL_MEM_READ_ONLY, bytes, nullptr, &code);
    POSTINGD_OPENCL("allocate memory for lists", code);
    return std::make_unique<OpenClBuffer>(uploads_, std::move(memory));
  }

  absl::StatusOr<std::unique_ptr<DeviceLane>> OpenLane(LaunchSize capacity) override {
    auto lane = std::make_unique<OpenClLane>();
    POSTINGD_RETURN_IF_ERROR(lane->Open(context_, device_, program_, capacity));
    return lane;
  }

 private:
  const cl::Device device_;
  const DeviceInfo info_;
  cl::Context context_;
  cl::CommandQueue uploads_;
  cl::Program program_;
};

DeviceKind OpenClKind(const cl::Device& device) {
  const bool cpu = (device.getInfo<CL_DEVICE_TYPE>() & CL_DEVICE_TYPE_CPU) != 0;
  return KindOf(device.getInfo<CL_DEVICE_NAME>(), cpu ? DeviceKind::kCpu : DeviceKind::kGpu);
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
  DeviceInfo info = {.name = device.getInfo<CL_DEVICE_NAME>(),
                     .kind = OpenClKind(device),
                     // OpenCL does not say how much is free.
                     .memory = device.getInfo<CL_DEVICE_GLOBAL_MEM_SIZE>() / 4 * 3,
                     .largest_buffer = device.getInfo<CL_DEVICE_MAX_MEM_ALLOC_SIZE>(),
                     .fewest_block_threads = 1};
  const std::vector<size_t> item_sizes = device.getInfo<CL_DEVICE_MAX_WORK_ITEM_SIZES>();
  uint32_t& most = info.most_block_threads;
  most = std::bit_floor(
      std::min<size_t>({device.getInfo<CL_DEVICE_MAX_WORK_GROUP_SIZE>(),
                        item_sizes.empty() ? 0 : item_sizes.front(), kDeviceTileDocIds}));
  while (most > 0 && OpenClLocalBytes(most) > device.getInfo<CL_DEVICE_LOCAL_MEM_SIZE>()) most /= 2;
  if (most == 0 || device.getInfo<CL_DEVICE_ENDIAN_LITTLE>() == CL_FALSE) {
    return Error(absl::StatusCode::kFailedPrecondition,
                 "{} is big-endian or has under {} bytes of local memory; choose another device",
                 info.name, OpenClLocalBytes(1));
  }
  // A CPU runs the items of a work-group in turn, so more than one only adds barriers.
  info.usual_block_threads = std::min(info.kind == DeviceKind::kGpu ? 64U : 1U, most);
  // Oclgrind aborts on a second kernel, and PoCL 3.1 on a larger launch beside a smaller one.
  const cl::Platform platform(device.getInfo<CL_DEVICE_PLATFORM>());
  info.runs_lanes_at_once = info.kind != DeviceKind::kSimulator &&
                            platform.getInfo<CL_PLATFORM_NAME>() != "Portable Computing Language";
  return info;
}

OpenedDevice OpenOpenClDevice(std::optional<unsigned> number) {
  POSTINGD_ASSIGN_OR_RETURN(const std::vector<cl::Device> devices, AllOpenClDevices());
  if (number.value_or(0) >= devices.size()) {
    return InvalidArgument("there is no OpenCL device {}; this machine has {}, numbered from 0",
                           *number, devices.size());
  }
  const auto gpu = std::ranges::find(devices, DeviceKind::kGpu, OpenClKind);
  const cl::Device& device = number || gpu == devices.end() ? devices[number.value_or(0)] : *gpu;
  POSTINGD_ASSIGN_OR_RETURN(DeviceInfo info, DescribeOpenClDevice(device));
  return std::make_unique<OpenClDevice>(device, std::move(info));
}

}  // namespace

extern "C" [[gnu::visibility("default")]] const DeviceModule kPostingdModule = {POSTINGD_VERSION,
                                                                                OpenOpenClDevice};

}  // namespace postingd
