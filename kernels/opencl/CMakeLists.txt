option(POSTINGD_OPENCL "Build the OpenCL backend if there are headers and a loader" ON)
if(NOT POSTINGD_OPENCL)
  message(STATUS "Building without OpenCL: POSTINGD_OPENCL is off")
  return()
endif()

find_package(OpenCL 1.2 QUIET)
find_path(OpenCL_HPP_DIR CL/opencl.hpp HINTS ${OpenCL_INCLUDE_DIRS})
if(NOT OpenCL_FOUND OR NOT OpenCL_HPP_DIR)
  message(STATUS "Building without OpenCL: found no CL/opencl.hpp with libOpenCL")
  return()
endif()

# The program's text as a string literal, less the lines of the shared headers that are only C++.
set(parts dialect.cl ../device/device_tile.h ../device/block_steps.h ../device/tile_decoders.h
  decode_kernel.cl)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${parts})
set(source "")
foreach(part IN LISTS parts)
  file(READ ${part} text)
  string(REGEX REPLACE "\n(#pragma once|#include|namespace|}  // namespace)[^\n]*" "\n" text
    "${text}")
  string(APPEND source "${text}")
endforeach()
file(CONFIGURE OUTPUT opencl_source.inc CONTENT "R\"cl(@source@)cl\"\n" @ONLY)

postingd_module(opencl opencl_device.cc opencl_lane.cc)
target_include_directories(postingd_opencl PRIVATE "${CMAKE_CURRENT_BINARY_DIR}")
target_include_directories(postingd_opencl SYSTEM PRIVATE "${OpenCL_HPP_DIR}")
target_link_libraries(postingd_opencl PRIVATE OpenCL::OpenCL)
