#include "kernels/opencl/opencl_stream.h"

#include <algorithm>
#include <bit>
#include <thread>

namespace postingd {
namespace {

// 0 where the driver keeps no times.
std::chrono::nanoseconds TimeOf(const cl::Event& event) {
  cl_ulong start = 0, end = 0;
  const bool known = event.getProfilingInfo(CL_PROFILING_COMMAND_START, &start) == CL_SUCCESS &&
                     event.getProfilingInfo(CL_PROFILING_COMMAND_END, &end) == CL_SUCCESS;
  return std::chrono::nanoseconds(known && end > start ? end - start : 0);
}

// Negative if the command failed.
cl_int StatusOf(const cl::Event& event) {
  cl_int status = CL_COMPLETE;
  const cl_int code = event.getInfo(CL_EVENT_COMMAND_EXECUTION_STATUS, &status);
  return code == CL_SUCCESS ? status : code;
}

}  // namespace

OpenClStream::~OpenClStream() {
  if (queue_() != nullptr) queue_.finish();
}

absl::Status OpenClStream::Open(StreamCapacity capacity) {
  cl_int code = CL_SUCCESS;
  queue_ =
      cl::CommandQueue(program_->context(), program_->device(), CL_QUEUE_PROFILING_ENABLE, &code);
  POSTINGD_OPENCL("create a queue", code);
  const size_t piece_bytes = capacity.pieces * sizeof(DevicePiece);
  POSTINGD_RETURN_IF_ERROR(host_pieces_.emplace(queue_).Allocate(piece_bytes, shares_host_memory_));
  if (shares_host_memory_) {
    pieces_ = host_pieces_->buffer();
  } else {
    POSTINGD_ASSIGN_OR_RETURN(pieces_, AllocateOnDevice(queue_, CL_MEM_READ_ONLY, piece_bytes));
  }
  POSTINGD_ASSIGN_OR_RETURN(
      doc_ids_, AllocateOnDevice(queue_, CL_MEM_WRITE_ONLY, capacity.doc_ids * sizeof(DocId)));
  return absl::OkStatus();
}

absl::Status OpenClStream::OpenKernel(bool in_warps) {
  Kernel& kernel = kernels_[in_warps ? 1 : 0];
  if (kernel.max_threads != 0) return absl::OkStatus();
  POSTINGD_ASSIGN_OR_RETURN(kernel.object, program_->NewKernel(in_warps));
  POSTINGD_OPENCL("pass the pieces", kernel.object.setArg(1, pieces_));
  cl_int code = CL_SUCCESS;
  kernel.max_threads = std::bit_floor(
      kernel.object.getWorkGroupInfo<CL_KERNEL_WORK_GROUP_SIZE>(program_->device(), &code));
  return OpenClStatus("read the kernel's limits", code);
}

absl::Status OpenClStream::EnqueueKernel(const Launch& launch, cl::Event& decoded) {
  bool in_warps = launch.block_threads >= kWarpLanes;
  POSTINGD_RETURN_IF_ERROR(OpenKernel(in_warps));
  if (in_warps && kernels_[1].max_threads < kWarpLanes) {
    POSTINGD_RETURN_IF_ERROR(OpenKernel(in_warps = false));
  }
  auto& [kernel, max_threads] = kernels_[in_warps ? 1 : 0];
  const size_t threads = std::min<size_t>(launch.block_threads, max_threads);
  POSTINGD_OPENCL("pass the lists",
                  kernel.setArg(0, static_cast<const OpenClBuffer*>(launch.lists)->memory()));
  POSTINGD_OPENCL("pass the pieces", kernel.setArg(2, launch.pieces));
  POSTINGD_OPENCL("pass the output",
                  kernel.setArg(3, launch.in_place ? replies_.buffer() : doc_ids_));
  if (in_warps) {
    POSTINGD_OPENCL("pass local memory", kernel.setArg(4, cl::Local(OpenClLocalBytes(threads))));
  }
  const size_t blocks = BlocksFor(launch, threads, in_warps ? kWarpLanes : 1);
  return OpenClStatus("launch the kernel",
                      queue_.enqueueNDRangeKernel(kernel, cl::NullRange, blocks * threads, threads,
                                                  nullptr, &decoded));
}

// Where a buffer is made of the host's memory, writing or reading it onto itself copies nothing. It
// is how OpenCL 1.2 lets each side see what the other wrote, without a map of the whole buffer.
absl::StatusOr<LaunchTimes> OpenClStream::Run(const Launch& launch) {
  cl::Event sent, decoded;
  std::vector<cl::Event> received(launch.timed ? launch.transfers.size() : 1);
  POSTINGD_OPENCL("send the pieces", queue_.enqueueWriteBuffer(pieces_, CL_FALSE, 0,
                                                               launch.pieces * sizeof(DevicePiece),
                                                               pieces(), nullptr, &sent));
  POSTINGD_RETURN_IF_ERROR(EnqueueKernel(launch, decoded));
  for (size_t i = 0; i < launch.transfers.size(); ++i) {
    const auto [from, count, to] = launch.transfers[i];
    const bool last = i + 1 == launch.transfers.size();
    cl::Event* event = launch.timed ? &received[i] : last ? &received.back() : nullptr;
    POSTINGD_OPENCL(
        "fetch the docIDs",
        queue_.enqueueReadBuffer(launch.in_place ? replies_.buffer() : doc_ids_, CL_FALSE,
                                 from * sizeof(DocId), count * sizeof(DocId), to, nullptr, event));
  }
  POSTINGD_RETURN_IF_ERROR(Await(received.back()));
  // The read may succeed after an earlier command has failed.
  POSTINGD_OPENCL("send the pieces", std::min(StatusOf(sent), CL_SUCCESS));
  POSTINGD_OPENCL("run the kernel", std::min(StatusOf(decoded), CL_SUCCESS));
  if (!launch.timed) return LaunchTimes();
  LaunchTimes times = {TimeOf(decoded), TimeOf(sent)};
  for (const cl::Event& event : received) times.transfer += TimeOf(event);
  return times;
}

// NVIDIA's and Intel's drivers spin in every call that blocks, and NVIDIA's events have been seen
// to call back 20 ms late. So on a GPU this asks at growing intervals, and waits only once the
// command is over.
absl::Status OpenClStream::Await(const cl::Event& event) {
  if (waits_by_polling_) {
    POSTINGD_OPENCL("start the launch", queue_.flush());
    const auto start = std::chrono::steady_clock::now();
    while (StatusOf(event) > CL_COMPLETE) {
      std::this_thread::sleep_for(std::clamp<std::chrono::nanoseconds>(
          (std::chrono::steady_clock::now() - start) / 4, std::chrono::microseconds(10),
          std::chrono::milliseconds(5)));
    }
  }
  return OpenClStatus("fetch the docIDs", event.wait());
}

}  // namespace postingd
