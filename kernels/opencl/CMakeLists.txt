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

# NAME.inc: a program's text as a string literal, less the lines of the shared headers that are only
# C++. The arguments are the headers that it needs beside those of every kernel.
function(postingd_opencl_source name)
  set(parts dialect.cl ../device/device_piece.h ../device/tile_bits.h ../device/tile_decoders.h
    ${ARGN} ${name}.cl)
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${parts})
  set(source "")
  foreach(part IN LISTS parts)
    file(READ ${part} text)
    string(REGEX REPLACE "\n(#pragma once|#include|namespace|}  // namespace)[^\n]*" "\n" text
      "${text}")
    string(APPEND source "${text}")
  endforeach()
  file(CONFIGURE OUTPUT ${name}.inc CONTENT "R\"cl(@source@)cl\"\n" @ONLY)
endfunction()
postingd_opencl_source(thread_kernel)
postingd_opencl_source(warp_kernel ../device/warp_decoder.h)

postingd_module(opencl opencl_device.cc opencl_stream.cc opencl_memory.cc opencl_program.cc)
target_include_directories(postingd_opencl PRIVATE "${CMAKE_CURRENT_BINARY_DIR}")
target_include_directories(postingd_opencl SYSTEM PRIVATE "${OpenCL_HPP_DIR}")
target_link_libraries(postingd_opencl PRIVATE OpenCL::OpenCL)
