#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "kernels/device/device_backend.h"

namespace postingd {

// A threshold that no list reaches.
inline constexpr uint64_t kNever = UINT64_MAX;

struct DeviceSettings {
  std::optional<unsigned> number;     // Which device to use. Empty means the best device.
  std::optional<uint64_t> threshold;  // The shortest list that `auto` sends. Empty means calibrate.
};

// The settings of the backends. `postingd serve --help` explains each field.
struct BackendSettings {
  std::vector<std::string> backends;  // Empty means every backend that works.
  DeviceSettings cuda = {}, opencl = {};
  uint64_t device_memory = UINT64_MAX;
  uint64_t pinned_memory = kDefaultPinnedMemory;
  uint32_t block_threads = 0;  // 0 means each device's default.
  uint32_t batch_delay_microseconds = 100;
  double timeout_seconds = 0;        // 0 means each device's default.
  uint64_t chunk_bytes = 512 << 10;  // A copy of ServerSettings::chunk_bytes, for calibration.
};

}  // namespace postingd
