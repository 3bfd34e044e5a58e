// Ranks OpenCL devices, to choose one when the user names none.
#pragma once

#include <cstdint>
#include <string>

#include "kernels/device/device.h"

namespace postingd {

// The properties of an OpenCL device that the choice depends on.
struct OpenClTraits {
  static constexpr uint64_t kCpuType = 1 << 1, kGpuType = 1 << 2;  // Bits of CL_DEVICE_TYPE.

  // Returns the kind of the device. The name is checked first, because oneAPI's "FPGA Emulation
  // Device" has the type of an accelerator but runs on the CPU.
  DeviceKind Kind() const {
    if (name.find("Emulat") != name.npos) return DeviceKind::kSimulator;
    if ((type & kCpuType) != 0) return KindOf(name, DeviceKind::kCpu);
    return KindOf(name, (type & kGpuType) != 0 ? DeviceKind::kGpu : DeviceKind::kAccelerator);
  }

  // Returns why the kernels cannot run on the device, or an empty string if they can.
  std::string WhyUnusable() const {
    if (language.starts_with("OpenCL C 1.0") || language.starts_with("OpenCL C 1.1")) {
      return "has only " + language.substr(0, language.find_last_not_of(' ') + 1) +
             ", and the kernels need OpenCL C 1.2";
    }
    if (!can_compile) return "is not available, or has no compiler";
    return little_endian ? "" : "is big-endian";
  }

  // Returns the device's rank, where higher is better. From best to worst: a discrete GPU, an
  // integrated GPU, another accelerator, a CPU, a simulator, and a device on which the kernels
  // cannot run.
  int Rank() const {
    if (!WhyUnusable().empty()) return -1;
    if (Kind() == DeviceKind::kGpu) return unified_memory ? 3 : 4;
    if (Kind() == DeviceKind::kAccelerator) return 2;
    return Kind() == DeviceKind::kCpu ? 1 : 0;
  }

  std::string name, platform;
  uint64_t type;
  bool unified_memory;
  std::string language = "OpenCL C 1.2";  // As CL_DEVICE_OPENCL_C_VERSION gives it.
  bool can_compile = true, little_endian = true;
};

}  // namespace postingd
