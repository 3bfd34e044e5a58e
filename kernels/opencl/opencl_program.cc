#include "kernels/opencl/opencl_program.h"

#include <algorithm>

namespace postingd {
namespace {

constexpr char kThreadSource[] =
#include "thread_kernel.inc"
    ;
constexpr char kWarpSource[] =
#include "warp_kernel.inc"
    ;

absl::StatusOr<cl::Program> Compile(const cl::Context& context, const cl::Device& device,
                                    bool in_warps) {
  cl_int code = CL_SUCCESS;
  cl::Program program(context, in_warps ? kWarpSource : kThreadSource, /*build=*/false, &code);
  POSTINGD_OPENCL("create the program", code);
  const cl::Platform platform(device.getInfo<CL_DEVICE_PLATFORM>());
  const bool on_oclgrind = platform.getInfo<CL_PLATFORM_NAME>().starts_with("Oclgrind");
  const bool on_llvmpipe = device.getInfo<CL_DEVICE_NAME>().starts_with("llvmpipe");
  const std::string options = fmt::format(
      "-cl-std=CL1.2 -DIN_WARPS={:d} -DLOCAL_WORDS_A_WARP={} -DON_OCLGRIND={:d} -DON_LLVMPIPE={:d}",
      in_warps, kOpenClWordsPerWarp, on_oclgrind, on_llvmpipe);
  code = program.build({device}, options.c_str());
  if (code != CL_BUILD_PROGRAM_FAILURE) {
    POSTINGD_OPENCL("compile the kernel", code);
    return program;
  }
  constexpr size_t kMaxLogBytes = 1000;
  std::string log = program.getBuildInfo<CL_PROGRAM_BUILD_LOG>(device).substr(0, kMaxLogBytes);
  std::ranges::replace(log, '\n', ' ');
  return Error(absl::StatusCode::kInternal, "cannot compile the kernel: {}",
               log.find_first_not_of(' ') == log.npos ? "the driver gives no reason" : log);
}

}  // namespace

absl::StatusOr<cl::Kernel> OpenClProgram::NewKernel(bool in_warps) {
  const std::lock_guard lock(mutex_);
  cl::Program& program = programs_[in_warps ? 1 : 0];
  if (program() == nullptr) {
    POSTINGD_ASSIGN_OR_RETURN(program, Compile(context_, device_, in_warps));
  }
  cl_int code = CL_SUCCESS;
  cl::Kernel kernel(program, "DecodeTiles", &code);
  POSTINGD_OPENCL("create the kernel", code);
  return kernel;
}

}  // namespace postingd
