#pragma once

#include <cstdint>
#include <string>

namespace cuda_sim {

// What the POSTINGD_SIM_* environment variables ask for.
struct Settings {
  int device_count = 1;
  uint64_t device_bytes = uint64_t{4} << 30;
  std::string counts_path;

  std::string failing_function;  // Empty means any.
  uint64_t failing_call = 0;     // Counted from 1; 0 means none.
  bool keeps_failing = false;
};

// Fails on a value that it cannot parse.
Settings SettingsFromEnvironment();

}  // namespace cuda_sim
