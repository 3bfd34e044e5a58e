postingd_test(device_test
  SOURCES device_property_test.cc host_logic_test.cc
  LINKS postingd_device postingd_samples)
set_tests_properties(device_test PROPERTIES ENVIRONMENT "GTEST_FILTER=DeviceHostLogic.*")

# postingd_device_test(NAME BACKEND [launcher...])
# The property suite on one backend. It reports itself skipped if that has no device.
function(postingd_device_test name backend)
  postingd_add_test(${name} ${ARGN} $<TARGET_FILE:device_test> "--gtest_filter=*/${backend}_*")
  set_tests_properties(${name} PROPERTIES SKIP_REGULAR_EXPRESSION "PASSED  . 0 tests.\n.  SKIPPED")
endfunction()

postingd_device_test(device_cuda_gpu_test cuda)
postingd_device_test(device_opencl_test opencl)

if(POSTINGD_HAVE_CUDA)
  add_dependencies(device_test cuda_sim)
  postingd_add_test(device_cuda_sim_test device_test "--gtest_filter=*/cuda_*")
  set_tests_properties(device_cuda_sim_test PROPERTIES
    ENVIRONMENT_MODIFICATION "LD_LIBRARY_PATH=path_list_prepend:${PROJECT_BINARY_DIR}/cuda_sim"
    FAIL_REGULAR_EXPRESSION "SKIPPED")
endif()

# Oclgrind reports races and bad accesses, but leaves the exit status alone. Version 21.10 runs
# optimised kernels wrongly. The small limits are ones that the backend must honour.
find_program(POSTINGD_OCLGRIND oclgrind)
if(POSTINGD_OCLGRIND)
  postingd_device_test(device_oclgrind_test opencl
    "${POSTINGD_OCLGRIND}" --data-races --uniform-writes --check-api --max-wgsize 64
    --local-mem-size 7200 --build-options -cl-opt-disable)
  set_tests_properties(device_oclgrind_test PROPERTIES
    ENVIRONMENT "POSTINGD_TEST_THINNING=43"
    FAIL_REGULAR_EXPRESSION "Invalid |data race|divergence|Oclgrind - |OCLGRIND FATAL")
else()
  postingd_skipped_test(device_oclgrind_test "no oclgrind")
endif()

# Mesa's rusticl has another compiler than PoCL, and runs on the CPU through llvmpipe.
find_file(POSTINGD_RUSTICL rusticl.icd PATHS /etc/OpenCL/vendors NO_DEFAULT_PATH)
if(POSTINGD_RUSTICL)
  postingd_device_test(device_rusticl_test opencl)
  set_tests_properties(device_rusticl_test PROPERTIES
    ENVIRONMENT "OCL_ICD_VENDORS=${POSTINGD_RUSTICL};RUSTICL_ENABLE=llvmpipe")
else()
  postingd_skipped_test(device_rusticl_test "no rusticl")
endif()
