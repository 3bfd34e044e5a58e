# Finds the CUDA toolkit and sets POSTINGD_HAVE_CUDA. The project builds without one.

set(POSTINGD_CUDA_ARCHITECTURES "" CACHE STRING
  "GPUs to compile for, such as 80;90. Empty means every family from sm_75 that nvcc knows")

set(POSTINGD_HAVE_CUDA OFF)
set(severity_without_cuda STATUS)
if(POSTINGD_REQUIRE_CUDA)
  set(severity_without_cuda FATAL_ERROR)
endif()
if(NOT POSTINGD_CUDA)
  message(${severity_without_cuda} "CUDA is not built: POSTINGD_CUDA is off")
  return()
endif()

find_package(CUDAToolkit 12 QUIET)
if(NOT CUDAToolkit_FOUND OR NOT CUDAToolkit_NVCC_EXECUTABLE)
  message(${severity_without_cuda} "CUDA is not built: found no toolkit of version 12 or later")
  return()
endif()

if(NOT CMAKE_CUDA_COMPILER AND NOT DEFINED ENV{CUDACXX})
  set(CMAKE_CUDA_COMPILER "${CUDAToolkit_NVCC_EXECUTABLE}")
endif()
# Only for CMake's own probes: postingd_cuda_target chooses what targets are compiled for.
set(CMAKE_CUDA_ARCHITECTURES 75)
# Otherwise CMake adds the static runtime to everything that links a CUDA target.
set(CMAKE_CUDA_RUNTIME_LIBRARY None)
enable_language(CUDA)
set(POSTINGD_HAVE_CUDA ON)

# CMake before 3.25.2 does not know that nvcc has C++20.
set(CMAKE_CUDA20_STANDARD_COMPILE_OPTION -std=c++20)
set(CMAKE_CUDA20_EXTENSION_COMPILE_OPTION -std=c++20)

# The oldest member of each family from sm_75 on, whose code the rest of the family runs too.
function(postingd_cuda_families result)
  execute_process(COMMAND "${CMAKE_CUDA_COMPILER}" --list-gpu-code
    OUTPUT_VARIABLE listing COMMAND_ERROR_IS_FATAL ANY)
  string(REGEX MATCHALL "[0-9]+" known "${listing}")
  list(SORT known COMPARE NATURAL)
  set(oldest_members "")
  set(last_family 0)
  foreach(architecture IN LISTS known)
    math(EXPR family "${architecture} / 10")
    if(architecture GREATER_EQUAL 75 AND family GREATER last_family)
      list(APPEND oldest_members ${architecture})
      set(last_family ${family})
    endif()
  endforeach()
  set(${result} ${oldest_members} PARENT_SCOPE)
endfunction()

# postingd_cuda_target(NAME [PTX_ONLY])
# Gives a target with .cu files its settings. PTX_ONLY leaves out machine code, for test kernels.
function(postingd_cuda_target name)
  cmake_parse_arguments(PARSE_ARGV 1 arg "PTX_ONLY" "" "")
  set(architectures ${POSTINGD_CUDA_ARCHITECTURES})
  if(NOT architectures)
    postingd_cuda_families(architectures)
  endif()

  # All machine code comes from one PTX: the source is compiled once rather than once a family,
  # and the simulator, which needs that PTX uncompressed, tests what every GPU is given.
  set(options --no-compress -gencode=arch=compute_75,code=compute_75 -Xcompiler=-Wall,-Wextra)
  if(NOT arg_PTX_ONLY)
    list(TRANSFORM architectures PREPEND -gencode=arch=compute_75,code=sm_)
    list(APPEND options ${architectures} -Xptxas=--warn-on-spills)
  endif()
  if(POSTINGD_WERROR)
    list(APPEND options -Werror=all-warnings -Xptxas=--warning-as-error)
  endif()
  target_compile_options(${name} PRIVATE "$<$<COMPILE_LANGUAGE:CUDA>:${options}>")
  set_target_properties(${name} PROPERTIES CUDA_STANDARD 20 CUDA_ARCHITECTURES OFF)

  # New dtags make the path a RUNPATH, which LD_LIBRARY_PATH overrides; an RPATH would win.
  target_link_libraries(${name} PUBLIC CUDA::cudart)
  target_link_options(${name} PUBLIC
    "LINKER:--enable-new-dtags" "LINKER:-rpath,${CUDAToolkit_LIBRARY_DIR}")
endfunction()
