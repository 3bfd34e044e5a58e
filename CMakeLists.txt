cmake_minimum_required(VERSION 3.25)
project(postingd VERSION 0.1.0 LANGUAGES C CXX)

option(POSTINGD_CUDA "Build the CUDA code if there is a toolkit" ON)
option(POSTINGD_TESTS "Build the tests" OFF)
option(POSTINGD_WERROR "Treat compiler warnings as errors" OFF)

list(APPEND CMAKE_MODULE_PATH "${PROJECT_SOURCE_DIR}/cmake")
include(Settings)
include(Dependencies)
include(Cuda)

add_subdirectory(common)
add_subdirectory(kernels)
add_subdirectory(proto)
add_subdirectory(server)
add_subdirectory(client)

if(POSTINGD_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
