#pragma once

#include <cstdint>
#include <string>

namespace cuda_sim {

// What the POSTINGD_SIM_* environment variables ask for.
struct Settings {
  int device_count = 1;
  uint64_t device_bytes = uint64_t{4} << 30;
  bool integrated = false;
  bool can_register = true;    // Whether cudaHostRegister works.
  std::string exclusive_lock;  // A file that the one process that may use the devices has locked.
  std::string counts_path;

  uint64_t hanging_launch = 0;  // Counted from 1; 0 means none.
  std::string hangs_until;      // A file that ends the hang by existing.

  std::string failing_function;  // Empty means any.
  uint64_t failing_call = 0;     // Counted from 1; 0 means none.
  bool keeps_failing = false;
};

// Fails on a value that it cannot parse.
Settings SettingsFromEnvironment();

}  // namespace cuda_sim
