// The runtime API: devices and errors.
#include <fcntl.h>
#include <sys/file.h>

#include <algorithm>
#include <cstdio>
#include <string>
#include <utility>

#include "tests/cuda_sim/fail.h"
#include "tests/cuda_sim/runtime/runtime.h"

namespace cuda_sim {
namespace {

cudaDeviceProp DeviceProperties(const Runtime& runtime, int device) {
  cudaDeviceProp properties = {};
  std::snprintf(properties.name, sizeof(properties.name), "postingd CUDA simulator %d", device);
  properties.major = 7;
  properties.minor = 5;
  properties.totalGlobalMem = runtime.settings.device_bytes;
  properties.sharedMemPerBlock = kMaxSharedBytes;
  properties.regsPerBlock = 65536;
  properties.warpSize = 32;
  properties.multiProcessorCount = 1;
  properties.maxThreadsPerBlock = kMaxBlockThreads;
  properties.maxThreadsPerMultiProcessor = kMaxBlockThreads;
  std::copy_n(kMaxBlockSize, 3, properties.maxThreadsDim);
  std::copy_n(kMaxGridSize, 3, properties.maxGridSize);
  properties.asyncEngineCount = 2;
  properties.unifiedAddressing = 1;
  properties.canMapHostMemory = 1;
  properties.hostRegisterSupported = runtime.settings.can_register ? 1 : 0;
  properties.integrated = runtime.settings.integrated ? 1 : 0;
  return properties;
}

int DeviceAttribute(const cudaDeviceProp& properties, cudaDeviceAttr attribute) {
  const std::pair<cudaDeviceAttr, int> known[] = {
      {cudaDevAttrComputeCapabilityMajor, properties.major},
      {cudaDevAttrComputeCapabilityMinor, properties.minor},
      {cudaDevAttrMaxSharedMemoryPerBlock, static_cast<int>(properties.sharedMemPerBlock)},
      {cudaDevAttrMaxRegistersPerBlock, properties.regsPerBlock},
      {cudaDevAttrWarpSize, properties.warpSize},
      {cudaDevAttrMultiProcessorCount, properties.multiProcessorCount},
      {cudaDevAttrMaxThreadsPerBlock, properties.maxThreadsPerBlock},
      {cudaDevAttrMaxThreadsPerMultiProcessor, properties.maxThreadsPerMultiProcessor},
      {cudaDevAttrMaxBlockDimX, properties.maxThreadsDim[0]},
      {cudaDevAttrMaxGridDimX, properties.maxGridSize[0]},
      {cudaDevAttrAsyncEngineCount, properties.asyncEngineCount},
      {cudaDevAttrUnifiedAddressing, properties.unifiedAddressing},
      {cudaDevAttrCanMapHostMemory, properties.canMapHostMemory},
      {cudaDevAttrHostRegisterSupported, properties.hostRegisterSupported},
      {cudaDevAttrIntegrated, properties.integrated},
  };
  for (const auto& [key, value] : known) {
    if (key == attribute) return value;
  }
  Fail("cudaDeviceGetAttribute: unknown attribute " + std::to_string(attribute));
}

// In exclusive-process mode, the first process to ask has the devices until it exits.
bool MayUseDevices(const Settings& settings) {
  if (settings.exclusive_lock.empty()) return true;
  static const int lock = open(settings.exclusive_lock.c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0600);
  return flock(lock, LOCK_EX | LOCK_NB) == 0;
}

struct ErrorText {
  cudaError_t error;
  const char* name;
  const char* description;
};

ErrorText DescribeError(cudaError_t error) {
  constexpr ErrorText kTexts[] = {
      {cudaSuccess, "cudaSuccess", "no error"},
      {cudaErrorInvalidValue, "cudaErrorInvalidValue", "invalid argument"},
      {cudaErrorMemoryAllocation, "cudaErrorMemoryAllocation", "out of memory"},
      {cudaErrorInvalidConfiguration, "cudaErrorInvalidConfiguration",
       "invalid configuration argument"},
      {cudaErrorInvalidDeviceFunction, "cudaErrorInvalidDeviceFunction", "invalid device function"},
      {cudaErrorDevicesUnavailable, "cudaErrorDevicesUnavailable",
       "CUDA-capable device(s) is/are busy or unavailable"},
      {cudaErrorNotSupported, "cudaErrorNotSupported", "operation not supported"},
      {cudaErrorNoDevice, "cudaErrorNoDevice", "no CUDA-capable device is detected"},
      {cudaErrorInvalidDevice, "cudaErrorInvalidDevice", "invalid device ordinal"},
      {cudaErrorInvalidResourceHandle, "cudaErrorInvalidResourceHandle", "invalid resource handle"},
      {cudaErrorNotReady, "cudaErrorNotReady", "device not ready"},
      {cudaErrorLaunchFailure, "cudaErrorLaunchFailure", "unspecified launch failure"},
  };
  for (const ErrorText& text : kTexts) {
    if (text.error == error) return text;
  }
  return {error, "unrecognized error code", "unrecognized error code"};
}

}  // namespace

extern "C" {

cudaError_t cudaGetDeviceCount(int* count) {
  *count = 0;
  return Call(__func__, [&](Runtime& runtime) {
    *count = runtime.settings.device_count;
    return cudaSuccess;
  });
}

cudaError_t cudaSetDevice(int device) {
  return Call(__func__, [&](Runtime& runtime) {
    if (!runtime.HasDevice(device)) return cudaErrorInvalidDevice;
    if (!MayUseDevices(runtime.settings)) return cudaErrorDevicesUnavailable;
    current_device = device;
    return cudaSuccess;
  });
}

cudaError_t cudaGetDevice(int* device) {
  return Call(__func__, [&](Runtime&) {
    *device = current_device;
    return cudaSuccess;
  });
}

// CUDA 12's header renames this to cudaGetDeviceProperties_v2, here as in the caller.
cudaError_t cudaGetDeviceProperties(cudaDeviceProp* properties, int device) {
  return Call("cudaGetDeviceProperties", [&](Runtime& runtime) {
    if (!runtime.HasDevice(device)) return cudaErrorInvalidDevice;
    *properties = DeviceProperties(runtime, device);
    return cudaSuccess;
  });
}

cudaError_t cudaDeviceGetAttribute(int* value, cudaDeviceAttr attribute, int device) {
  return Call(__func__, [&](Runtime& runtime) {
    if (!runtime.HasDevice(device)) return cudaErrorInvalidDevice;
    *value = DeviceAttribute(DeviceProperties(runtime, device), attribute);
    return cudaSuccess;
  });
}

cudaError_t cudaGetLastError() { return std::exchange(last_error, cudaSuccess); }
cudaError_t cudaPeekAtLastError() { return last_error; }
const char* cudaGetErrorName(cudaError_t error) { return DescribeError(error).name; }
const char* cudaGetErrorString(cudaError_t error) { return DescribeError(error).description; }

}  // extern "C"
}  // namespace cuda_sim
