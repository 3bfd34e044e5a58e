#include "kernels/opencl/opencl_lane.h"

#include <bit>

namespace postingd {
namespace {

// 0 where the driver keeps no times.
std::chrono::nanoseconds TimeOf(const cl::Event& event) {
  cl_ulong start = 0, end = 0;
  const bool known = event.getProfilingInfo(CL_PROFILING_COMMAND_START, &start) == CL_SUCCESS &&
                     event.getProfilingInfo(CL_PROFILING_COMMAND_END, &end) == CL_SUCCESS;
  return std::chrono::nanoseconds(known && end > start ? end - start : 0);
}

}  // namespace

absl::Status OpenClBuffer::Write(uint64_t offset, std::span<const uint8_t> bytes) {
  POSTINGD_OPENCL("upload lists",
                  queue_.enqueueWriteBuffer(memory_, CL_TRUE, offset, bytes.size(), bytes.data()));
  // A blocking write promises only that it has read the bytes.
  return OpenClStatus("upload lists", queue_.finish());
}

OpenClLane::~OpenClLane() {
  for (const Mirror* mirror : {&tiles_, &doc_ids_}) {
    if (mirror->host == nullptr) continue;
    queue_.enqueueUnmapMemObject(mirror->pinned, mirror->host);
    queue_.finish();
  }
}

absl::Status OpenClLane::Open(const cl::Context& context, const cl::Device& device,
                              const cl::Program& program, LaunchSize capacity) {
  cl_int code = CL_SUCCESS;
  queue_ = cl::CommandQueue(context, device, CL_QUEUE_PROFILING_ENABLE, &code);
  POSTINGD_OPENCL("create a queue", code);
  kernel_ = cl::Kernel(program, "DecodeTiles", &code);
  POSTINGD_OPENCL("create the kernel", code);
  most_block_threads_ =
      std::bit_floor(kernel_.getWorkGroupInfo<CL_KERNEL_WORK_GROUP_SIZE>(device, &code));
  POSTINGD_OPENCL("read the kernel's limits", code);
  POSTINGD_RETURN_IF_ERROR(
      Allocate(context, CL_MEM_READ_ONLY, capacity.tiles * sizeof(DeviceTile), tiles_));
  POSTINGD_RETURN_IF_ERROR(
      Allocate(context, CL_MEM_WRITE_ONLY, capacity.doc_ids * sizeof(DocId), doc_ids_));
  POSTINGD_OPENCL("pass the tiles", kernel_.setArg(1, tiles_.device));
  return OpenClStatus("pass the output", kernel_.setArg(2, doc_ids_.device));
}

absl::Status OpenClLane::Allocate(const cl::Context& context, cl_mem_flags use, size_t bytes,
                                  Mirror& mirror) {
  cl_int code = CL_SUCCESS;
  mirror.device = cl::Buffer(context, use, bytes, nullptr, &code);
  POSTINGD_OPENCL("allocate a working buffer", code);
  mirror.pinned = cl::Buffer(context, CL_MEM_ALLOC_HOST_PTR, bytes, nullptr, &code);
  POSTINGD_OPENCL("allocate pinned memory", code);
  mirror.host = queue_.enqueueMapBuffer(mirror.pinned, CL_TRUE, CL_MAP_READ | CL_MAP_WRITE, 0,
                                        bytes, nullptr, nullptr, &code);
  return OpenClStatus("map pinned memory", code);
}

absl::StatusOr<LaunchTimes> OpenClLane::Run(const DeviceBuffer& lists, LaunchSize size,
                                            uint32_t block_threads) {
  const size_t threads = std::min<size_t>(block_threads, most_block_threads_);
  cl::Event sent, decoded, received;
  POSTINGD_OPENCL("pass the lists",
                  kernel_.setArg(0, static_cast<const OpenClBuffer&>(lists).memory()));
  POSTINGD_OPENCL("pass local memory", kernel_.setArg(3, cl::Local(OpenClLocalBytes(threads))));
  POSTINGD_OPENCL("send the tiles", queue_.enqueueWriteBuffer(tiles_.device, CL_FALSE, 0,
                                                              size.tiles * sizeof(DeviceTile),
                                                              tiles_.host, nullptr, &sent));
  POSTINGD_OPENCL("launch the kernel",
                  queue_.enqueueNDRangeKernel(kernel_, cl::NullRange, size.tiles * threads, threads,
                                              nullptr, &decoded));
  POSTINGD_OPENCL("fetch the docIDs", queue_.enqueueReadBuffer(doc_ids_.device, CL_TRUE, 0,
                                                               size.doc_ids * sizeof(DocId),
                                                               doc_ids_.host, nullptr, &received));
  // The read may succeed after an earlier command has failed.
  POSTINGD_OPENCL("send the tiles", sent.wait());
  POSTINGD_OPENCL("run the kernel", decoded.wait());
  return LaunchTimes{TimeOf(decoded), TimeOf(sent) + TimeOf(received)};
}

}  // namespace postingd
