#include "tests/cuda_sim/runtime/runtime.h"

#include <fcntl.h>
#include <unistd.h>

#include <mutex>
#include <string>

#include "tests/cuda_sim/fail.h"

namespace cuda_sim {
namespace {

class Dispatcher {
 public:
  Dispatcher() {
    const std::string& path = runtime_.settings.counts_path;
    if (path.empty()) return;
    counts_file_ = open(path.c_str(), O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0644);
    if (counts_file_ < 0) Fail("POSTINGD_SIM_COUNTS: cannot create " + path);
  }

  cudaError_t Call(std::string_view function, const std::function<cudaError_t(Runtime&)>& body) {
    const std::lock_guard lock(mutex_);
    ++runtime_.counts.calls;
    cudaError_t error = runtime_.HasDevice(0) ? InjectedError(function) : cudaErrorNoDevice;
    if (error == cudaSuccess) error = body(runtime_);
    if (counts_file_ >= 0) WriteCounts();
    return error;
  }

 private:
  cudaError_t InjectedError(std::string_view function) {
    const Settings& settings = runtime_.settings;
    if (settings.failing_call == 0) return cudaSuccess;
    if (!settings.failing_function.empty() && settings.failing_function != function) {
      return cudaSuccess;
    }
    ++matching_calls_;
    if (matching_calls_ < settings.failing_call) return cudaSuccess;
    if (matching_calls_ > settings.failing_call && !settings.keeps_failing) return cudaSuccess;
    ++runtime_.counts.injected_failures;
    const bool allocates = function.starts_with("cudaMalloc") || function == "cudaHostAlloc";
    return allocates ? cudaErrorMemoryAllocation : cudaErrorLaunchFailure;
  }

  // After every call, so that the file is current while the process runs and if it is killed.
  // Numbers are padded so that one write always covers the last.
  void WriteCounts() const {
    const Counts& counts = runtime_.counts;
    const std::pair<const char*, uint64_t> rows[] = {
        {"calls", counts.calls},
        {"injected_failures", counts.injected_failures},
        {"launches", counts.launches},
        {"blocks", counts.blocks},
        {"device_allocations", counts.device_allocations},
        {"pinned_allocations", counts.pinned_allocations},
        {"live_allocations", runtime_.allocations.count()},
        {"bytes_to_device", counts.bytes_to_device},
        {"bytes_to_host", counts.bytes_to_host},
    };
    std::string text;
    for (const auto& [name, count] : rows) {
      const std::string digits = std::to_string(count);
      text.append(name).append(21 - digits.size(), ' ').append(digits).push_back('\n');
    }
    if (pwrite(counts_file_, text.data(), text.size(), 0) < 0) Fail("cannot write the counts");
  }

  std::mutex mutex_;
  Runtime runtime_;
  uint64_t matching_calls_ = 0;
  int counts_file_ = -1;
};

}  // namespace

cudaError_t Call(std::string_view function, const std::function<cudaError_t(Runtime&)>& body) {
  // Never destroyed: programs call the runtime from their own static destructors.
  static auto* const dispatcher = new Dispatcher;
  const cudaError_t error = dispatcher->Call(function, body);
  if (error != cudaSuccess && error != cudaErrorNotReady) last_error = error;
  return error;
}

}  // namespace cuda_sim
