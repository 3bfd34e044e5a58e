# The codecs and their tests alone, for a cross compiler. scripts/test-arm.sh builds and runs them.
cmake_minimum_required(VERSION 3.25)
project(postingd_arm LANGUAGES C CXX)

# From source, because Debian's GoogleTest library is for the host.
add_subdirectory(/usr/src/googletest googletest EXCLUDE_FROM_ALL)

cmake_path(SET PROJECT_SOURCE_DIR NORMALIZE "${CMAKE_CURRENT_SOURCE_DIR}/../..")
include(../../cmake/Settings.cmake)
include(../../kernels/Portable.cmake)
target_compile_options(postingd_codecs PRIVATE -O2)

file(GLOB tests CONFIGURE_DEPENDS ../kernels/*_test.cc)
add_executable(codec_test ${tests} ../support/sample_lists.cc)
target_compile_options(codec_test PRIVATE -O1)
target_link_libraries(codec_test PRIVATE postingd_codecs gmock gtest_main -static)
