find_package(GTest REQUIRED)

set(POSTINGD_TEST_TIMEOUT 900 CACHE STRING "Seconds after which CTest ends a test as failed")

# postingd_add_test(NAME command...)
# Registers a test with CTest. Every test goes through this function, so that each has a timeout.
function(postingd_add_test name)
  add_test(NAME ${name} COMMAND ${ARGN})
  set_tests_properties(${name} PROPERTIES TIMEOUT ${POSTINGD_TEST_TIMEOUT})
endfunction()

# postingd_skipped_test(NAME REASON)
# Stands in for a test that cannot run here, so that CTest reports it as skipped.
function(postingd_skipped_test name reason)
  postingd_add_test(${name} "${CMAKE_COMMAND}" -E echo "Skipped: ${reason}")
  set_tests_properties(${name} PROPERTIES SKIP_REGULAR_EXPRESSION "Skipped")
endfunction()

# postingd_test(NAME SOURCES file... [LINKS target...])
# One GoogleTest program. Tests gain nothing from optimisation but compile time.
function(postingd_test name)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" "" "SOURCES;LINKS")
  add_executable(${name} ${arg_SOURCES})
  set_target_properties(${name} PROPERTIES RUNTIME_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/tests")
  target_compile_options(${name} PRIVATE "$<$<COMPILE_LANGUAGE:CXX>:-O0>")
  target_include_directories(${name} PRIVATE "${PROJECT_SOURCE_DIR}")
  target_link_libraries(${name} PRIVATE ${arg_LINKS} GTest::gmock GTest::gtest_main)
  postingd_add_test(${name} ${name})
endfunction()

add_library(grpc_ordering MODULE EXCLUDE_FROM_ALL support/grpc_ordering.cc)
set_target_properties(grpc_ordering PROPERTIES LINK_OPTIONS -fno-sanitize=thread)
target_compile_options(grpc_ordering PRIVATE -fno-sanitize=thread)

# An OpenCL driver that aborts as it is loaded.
add_library(aborting_driver MODULE support/aborting_driver.cc)

add_subdirectory(client)
add_subdirectory(common)
add_subdirectory(cuda_sim)
add_subdirectory(kernels)
add_subdirectory(kernels/device)
add_subdirectory(server/import)
add_subdirectory(index)
add_subdirectory(server/routing)
add_subdirectory(server/rpc)
add_subdirectory(bench)
