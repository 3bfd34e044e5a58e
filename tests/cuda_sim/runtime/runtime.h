// The state behind the runtime API, and what every call has in common.
#pragma once

#include <cuda_runtime_api.h>

#include <cstdint>
#include <functional>
#include <string_view>

#include "tests/cuda_sim/runtime/allocations.h"
#include "tests/cuda_sim/runtime/settings.h"
#include "tests/cuda_sim/runtime/streams.h"

namespace cuda_sim {

// The limits of compute capability 7.5.
inline constexpr int kMaxBlockThreads = 1024;
inline constexpr int kMaxBlockSize[] = {1024, 1024, 64};
inline constexpr int kMaxGridSize[] = {INT32_MAX, 65535, 65535};
inline constexpr size_t kMaxSharedBytes = 48 << 10;

// Each host thread has its own.
inline thread_local int current_device = 0;
inline thread_local cudaError_t last_error = cudaSuccess;

struct Counts {
  uint64_t calls = 0;
  uint64_t injected_failures = 0;
  uint64_t launches = 0;
  uint64_t blocks = 0;
  uint64_t device_allocations = 0;
  uint64_t pinned_allocations = 0;
  uint64_t bytes_to_device = 0;
  uint64_t bytes_to_host = 0;
};

struct Runtime {
  const Settings settings = SettingsFromEnvironment();
  Counts counts;
  Allocations allocations;
  Streams streams;

  bool HasDevice(int device) const { return device >= 0 && device < settings.device_count; }

  // Null if the handle is not valid.
  Stream* FindStream(cudaStream_t handle) {
    if (handle == nullptr || handle == cudaStreamLegacy) return &streams.Default(current_device);
    return streams.Find(handle);
  }
};

// Runs the body of an API function under the one lock that makes the library thread-safe, unless
// the settings say that this call fails. Counts the call and records its error.
cudaError_t Call(std::string_view function, const std::function<cudaError_t(Runtime&)>& body);

}  // namespace cuda_sim
