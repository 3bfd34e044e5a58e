#pragma once

#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <string>

namespace cuda_sim {

// Ends the process: an error code could be swallowed by a fallback, and the bug with it.
[[noreturn]] inline void Fail(const std::string& message) {
  std::fprintf(stderr, "CUDA simulator: %s\n", message.c_str());
  std::abort();
}

// Thrown by an instruction. The executor adds the kernel, instruction and block, and fails.
struct ThreadFault {
  uint32_t thread;
  std::string what;
};

}  // namespace cuda_sim
