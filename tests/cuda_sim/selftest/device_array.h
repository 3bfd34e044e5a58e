#pragma once

#include <cuda_runtime_api.h>

#include <stdexcept>
#include <vector>

namespace cuda_sim {

inline void Must(cudaError_t error) {
  if (error != cudaSuccess) throw std::runtime_error(cudaGetErrorName(error));
}

template <class T>
class DeviceArray {
 public:
  explicit DeviceArray(const std::vector<T>& values) : size_(values.size()) {
    Must(cudaMalloc(&data_, size_ * sizeof(T)));
    Must(cudaMemcpy(data_, values.data(), size_ * sizeof(T), cudaMemcpyHostToDevice));
    Must(cudaStreamSynchronize(nullptr));
  }
  explicit DeviceArray(size_t size) : DeviceArray(std::vector<T>(size)) {}
  DeviceArray(const DeviceArray&) = delete;
  ~DeviceArray() { cudaFree(data_); }

  T* data() const { return static_cast<T*>(data_); }

  // Waits for the default stream only.
  std::vector<T> Read() const {
    std::vector<T> values(size_);
    Must(cudaMemcpy(values.data(), data_, size_ * sizeof(T), cudaMemcpyDeviceToHost));
    return values;
  }

 private:
  void* data_ = nullptr;
  size_t size_;
};

}  // namespace cuda_sim
