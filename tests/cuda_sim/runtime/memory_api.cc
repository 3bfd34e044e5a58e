// The runtime API: allocating, copying and filling memory.
#include <cstring>
#include <string>
#include <vector>

#include "tests/cuda_sim/fail.h"
#include "tests/cuda_sim/runtime/runtime.h"

namespace cuda_sim {
namespace {

cudaError_t AllocateOn(Runtime& runtime, int device, void** pointer, size_t size) {
  *pointer = nullptr;
  if (size == 0) return cudaSuccess;
  const bool pinned = device == kPinnedHost;
  if (!pinned && size > runtime.settings.device_bytes - runtime.allocations.BytesOn(device)) {
    return cudaErrorMemoryAllocation;
  }
  *pointer = runtime.allocations.Allocate(device, size);
  if (*pointer == nullptr) return cudaErrorMemoryAllocation;
  ++(pinned ? runtime.counts.pinned_allocations : runtime.counts.device_allocations);
  return cudaSuccess;
}

cudaError_t Release(Runtime& runtime, void* pointer, bool pinned, bool registered = false) {
  if (pointer == nullptr) return cudaSuccess;
  const Allocation* allocation = runtime.allocations.Find(pointer);
  if (allocation == nullptr || allocation->address != reinterpret_cast<uint64_t>(pointer) ||
      pinned != (allocation->device == kPinnedHost) || registered != allocation->registered) {
    return cudaErrorInvalidValue;
  }
  // Freeing waits for work that may use the memory.
  for (int device = 0; runtime.HasDevice(device); ++device) runtime.streams.FinishDevice(device);
  runtime.allocations.Free(pointer);
  return cudaSuccess;
}

enum class MemoryKind { kPageable, kPinned, kDevice };

struct CopyEnd {
  MemoryKind kind;
  uint8_t* bytes;
};

CopyEnd ResolveRange(const Runtime& runtime, const void* pointer, size_t size) {
  const Allocation* allocation = runtime.allocations.Find(pointer);
  if (allocation == nullptr && !IsDeviceAddress(pointer)) {
    return {MemoryKind::kPageable, static_cast<uint8_t*>(const_cast<void*>(pointer))};
  }
  const auto address = reinterpret_cast<uint64_t>(pointer);
  if (allocation == nullptr || !allocation->Holds(address, size)) {
    Fail("out-of-bounds copy or fill of " + std::to_string(size) + " bytes");
  }
  return {allocation->device == kPinnedHost ? MemoryKind::kPinned : MemoryKind::kDevice,
          allocation->bytes + (address - allocation->address)};
}

cudaMemcpyKind Direction(const CopyEnd& to, const CopyEnd& from) {
  if (from.kind == MemoryKind::kDevice) {
    return to.kind == MemoryKind::kDevice ? cudaMemcpyDeviceToDevice : cudaMemcpyDeviceToHost;
  }
  return to.kind == MemoryKind::kDevice ? cudaMemcpyHostToDevice : cudaMemcpyHostToHost;
}

// Follows "API synchronization behavior" in the runtime's manual, waiting as little as it allows.
cudaError_t Copy(Runtime& runtime, void* destination, const void* source, size_t size,
                 cudaMemcpyKind kind, cudaStream_t handle, bool asynchronous) {
  Stream* stream = runtime.FindStream(handle);
  if (stream == nullptr) return cudaErrorInvalidResourceHandle;
  if (size == 0) return cudaSuccess;
  if (destination == nullptr || source == nullptr) return cudaErrorInvalidValue;
  const CopyEnd to = ResolveRange(runtime, destination, size);
  const CopyEnd from = ResolveRange(runtime, source, size);
  const cudaMemcpyKind direction = Direction(to, from);
  if (kind != cudaMemcpyDefault && kind != direction) return cudaErrorInvalidValue;
  if (direction == cudaMemcpyHostToDevice) runtime.counts.bytes_to_device += size;
  if (direction == cudaMemcpyDeviceToHost) {
    ++runtime.counts.copies_to_host;
    runtime.counts.bytes_to_host += size;
    if (to.kind == MemoryKind::kPageable) runtime.counts.bytes_to_pageable += size;
  }

  if (direction == cudaMemcpyHostToDevice && from.kind == MemoryKind::kPageable) {
    // Even cudaMemcpy returns once the source is staged, before it reaches the device.
    if (!asynchronous) runtime.streams.Enqueue(*stream, [] {}).Reach();
    runtime.streams.Enqueue(*stream, [to, staged = std::vector(from.bytes, from.bytes + size)] {
      std::memcpy(to.bytes, staged.data(), staged.size());
    });
    return cudaSuccess;
  }
  const Milestone done =
      runtime.streams.Enqueue(*stream, [=] { std::memmove(to.bytes, from.bytes, size); });
  if (direction == cudaMemcpyHostToHost ||
      (!asynchronous && direction != cudaMemcpyDeviceToDevice)) {
    done.Reach();
  }
  return cudaSuccess;
}

cudaError_t Fill(Runtime& runtime, void* destination, int value, size_t size, cudaStream_t handle,
                 bool asynchronous) {
  Stream* stream = runtime.FindStream(handle);
  if (stream == nullptr) return cudaErrorInvalidResourceHandle;
  if (size == 0) return cudaSuccess;
  const CopyEnd to = ResolveRange(runtime, destination, size);
  if (to.kind == MemoryKind::kPageable) return cudaErrorInvalidValue;
  const Milestone done =
      runtime.streams.Enqueue(*stream, [=] { std::memset(to.bytes, value, size); });
  if (!asynchronous && to.kind == MemoryKind::kPinned) done.Reach();
  return cudaSuccess;
}

}  // namespace

extern "C" {

cudaError_t cudaMemGetInfo(size_t* available, size_t* total) {
  return Call(__func__, [&](Runtime& runtime) {
    *total = runtime.settings.device_bytes;
    *available = *total - runtime.allocations.BytesOn(current_device);
    return cudaSuccess;
  });
}

cudaError_t cudaMalloc(void** pointer, size_t size) {
  return Call(__func__, [&](Runtime& r) { return AllocateOn(r, current_device, pointer, size); });
}

cudaError_t cudaMallocHost(void** pointer, size_t size) {
  return Call(__func__, [&](Runtime& r) { return AllocateOn(r, kPinnedHost, pointer, size); });
}

cudaError_t cudaHostAlloc(void** pointer, size_t size, unsigned /*flags*/) {
  return Call(__func__, [&](Runtime& r) { return AllocateOn(r, kPinnedHost, pointer, size); });
}

cudaError_t cudaFree(void* pointer) {
  return Call(__func__, [&](Runtime& r) { return Release(r, pointer, /*pinned=*/false); });
}

cudaError_t cudaFreeHost(void* pointer) {
  return Call(__func__, [&](Runtime& r) { return Release(r, pointer, /*pinned=*/true); });
}

cudaError_t cudaHostRegister(void* pointer, size_t size, unsigned /*flags*/) {
  return Call(__func__, [&](Runtime& runtime) {
    if (!runtime.settings.can_register) return cudaErrorNotSupported;
    if (pointer == nullptr || size == 0 || IsDeviceAddress(pointer)) return cudaErrorInvalidValue;
    if (!runtime.allocations.Register(pointer, size)) return cudaErrorHostMemoryAlreadyRegistered;
    ++runtime.counts.pinned_allocations;
    return cudaSuccess;
  });
}

cudaError_t cudaHostUnregister(void* pointer) {
  return Call(__func__, [&](Runtime& r) {
    return Release(r, pointer, /*pinned=*/true, /*registered=*/true);
  });
}

cudaError_t cudaHostGetDevicePointer(void** on_device, void* on_host, unsigned /*flags*/) {
  return Call(__func__, [&](Runtime& runtime) {
    const Allocation* allocation = runtime.allocations.Find(on_host);
    if (allocation == nullptr || allocation->device != kPinnedHost) return cudaErrorInvalidValue;
    *on_device = on_host;
    return cudaSuccess;
  });
}

cudaError_t cudaMemcpy(void* to, const void* from, size_t size, cudaMemcpyKind kind) {
  return Call(__func__, [&](Runtime& runtime) {
    return Copy(runtime, to, from, size, kind, nullptr, /*asynchronous=*/false);
  });
}

cudaError_t cudaMemcpyAsync(void* to, const void* from, size_t size, cudaMemcpyKind kind,
                            cudaStream_t stream) {
  return Call(__func__, [&](Runtime& runtime) {
    return Copy(runtime, to, from, size, kind, stream, /*asynchronous=*/true);
  });
}

cudaError_t cudaMemset(void* to, int value, size_t size) {
  return Call(__func__, [&](Runtime& runtime) {
    return Fill(runtime, to, value, size, nullptr, /*asynchronous=*/false);
  });
}

cudaError_t cudaMemsetAsync(void* to, int value, size_t size, cudaStream_t stream) {
  return Call(__func__, [&](Runtime& runtime) {
    return Fill(runtime, to, value, size, stream, /*asynchronous=*/true);
  });
}

}  // extern "C"
}  // namespace cuda_sim
