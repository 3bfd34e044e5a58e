// Includes the Khronos C++ bindings, limited to OpenCL 1.2 and without exceptions.
#pragma once

#define CL_HPP_MINIMUM_OPENCL_VERSION 120
#define CL_HPP_TARGET_OPENCL_VERSION 120
#include <CL/opencl.hpp>

#include "common/status.h"

// Evaluates `code`, an OpenCL status code. If it is an error, returns an absl::Status from the
// enclosing function.
#define POSTINGD_OPENCL(action, code) POSTINGD_RETURN_IF_ERROR(OpenClStatus(action, code))

namespace postingd {

inline absl::Status OpenClStatus(std::string_view action, cl_int code) {
  if (code == CL_SUCCESS) return absl::OkStatus();
  const bool memory = code == CL_MEM_OBJECT_ALLOCATION_FAILURE || code == CL_OUT_OF_RESOURCES ||
                      code == CL_OUT_OF_HOST_MEMORY;
  return Error(memory ? absl::StatusCode::kResourceExhausted : absl::StatusCode::kInternal,
               "cannot {}: OpenCL error {}{}", action, code, memory ? " (out of resources)" : "");
}

}  // namespace postingd
