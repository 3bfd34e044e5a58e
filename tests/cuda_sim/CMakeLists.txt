if(NOT POSTINGD_HAVE_CUDA)
  postingd_skipped_test(cuda_sim_test "built without CUDA")
  return()
endif()

# The stand-in for libcudart. NVIDIA's names its symbol version after its soname.
set(exports "${CMAKE_CURRENT_BINARY_DIR}/exports.map")
file(CONFIGURE OUTPUT "${exports}" CONTENT
  "libcudart.so.${CUDAToolkit_VERSION_MAJOR} { global: cuda*; __cuda*; local: *; };\n")
add_library(cuda_sim SHARED
  ptx/arithmetic.cc ptx/block_memory.cc ptx/control.cc ptx/executor.cc ptx/kernel_counts.cc
  ptx/load_store.cc ptx/loader.cc ptx/race_detector.cc ptx/tokens.cc
  runtime/allocations.cc runtime/callback_api.cc runtime/device_api.cc runtime/launch_api.cc
  runtime/memory_api.cc runtime/runtime.cc runtime/settings.cc runtime/stream_api.cc
  runtime/streams.cc)
target_include_directories(cuda_sim PRIVATE "${PROJECT_SOURCE_DIR}")
target_include_directories(cuda_sim SYSTEM PRIVATE ${CUDAToolkit_INCLUDE_DIRS})
# Optimised in every build type. Signed arithmetic wraps, as it does in PTX.
target_compile_options(cuda_sim PRIVATE -O2 -fwrapv)
target_link_libraries(cuda_sim PRIVATE Threads::Threads)
# nodelete: the signal handler must outlive the module that loaded this library.
target_link_options(cuda_sim PRIVATE
  "LINKER:--version-script=${exports}" "LINKER:--no-undefined" "LINKER:-z,nodelete")
set_target_properties(cuda_sim PROPERTIES
  OUTPUT_NAME cudart
  SOVERSION ${CUDAToolkit_VERSION_MAJOR}
  LIBRARY_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/cuda_sim"
  LINK_DEPENDS "${exports}")

# Linked to the real libcudart, so that it meets the simulator the way any other program does.
add_library(cuda_sim_test_kernels STATIC selftest/counted_kernels.cu selftest/kernels.cu)
target_include_directories(cuda_sim_test_kernels PRIVATE "${PROJECT_SOURCE_DIR}")
postingd_cuda_target(cuda_sim_test_kernels PTX_ONLY)

postingd_test(cuda_sim_test
  SOURCES selftest/counts_test.cc selftest/fault_test.cc selftest/kernel_test.cc
          selftest/settings_test.cc selftest/stream_test.cc
  LINKS cuda_sim_test_kernels)
add_dependencies(cuda_sim_test cuda_sim)
set_tests_properties(cuda_sim_test PROPERTIES
  ENVIRONMENT_MODIFICATION "LD_LIBRARY_PATH=path_list_prepend:${PROJECT_BINARY_DIR}/cuda_sim")
