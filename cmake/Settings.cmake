# Compiler settings, and the function that gives them to a target.

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()

# A parent project chooses its own launcher. -DPOSTINGD_CCACHE=OFF builds without one.
if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_CXX_COMPILER_LAUNCHER)
  find_program(POSTINGD_CCACHE ccache)
  if(POSTINGD_CCACHE)
    set(CMAKE_CXX_COMPILER_LAUNCHER "${POSTINGD_CCACHE}")
    set(CMAKE_CUDA_COMPILER_LAUNCHER "${POSTINGD_CCACHE}")
  endif()
endif()

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_SCAN_FOR_MODULES OFF)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_VISIBILITY_INLINES_HIDDEN ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/bin")
# Library headers dominate compile time, so a unity build reads them once a target.
set(CMAKE_UNITY_BUILD_BATCH_SIZE 0)

add_compile_options(
  "$<$<COMPILE_LANGUAGE:CXX>:-Wall;-Wextra;-Wno-missing-field-initializers>"
  # A parent project may have no build type, and unoptimised kernels are useless.
  "$<$<CONFIG:>:-O2>"
  "$<$<COMPILE_LANGUAGE:CXX>:-fno-semantic-interposition>"
  "$<$<AND:$<COMPILE_LANGUAGE:CXX>,$<BOOL:${POSTINGD_WERROR}>>:-Werror>"
  # GCC 12 reports overlapping copies inside std::string that cannot happen.
  "$<$<COMPILE_LANG_AND_ID:CXX,GNU>:-Wno-restrict>")

# postingd_library(NAME SOURCES file... [LINKS target...])
# A static library whose headers are included by their path from the project's root.
function(postingd_library name)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" "" "SOURCES;LINKS")
  add_library(${name} STATIC ${arg_SOURCES})
  target_include_directories(${name} PUBLIC "$<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}>")
  target_compile_features(${name} PUBLIC cxx_std_20)
  target_link_libraries(${name} PUBLIC ${arg_LINKS})
endfunction()
