# Built only on request: cmake --build build --target benchmarks
find_library(HIREDIS hiredis)
find_library(ROARING roaring)
if(NOT HIREDIS OR NOT ROARING)
  message(STATUS "Building without the benchmarks: run scripts/setup.sh bench")
  return()
endif()

add_custom_target(benchmarks)
function(postingd_benchmark name)
  add_executable(${name} EXCLUDE_FROM_ALL ${name}.cc)
  set_target_properties(${name} PROPERTIES RUNTIME_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/bench")
  target_link_libraries(${name} PRIVATE ${ARGN})
  add_dependencies(benchmarks ${name})
endfunction()

postingd_benchmark(delivery_bench postingd_client "${HIREDIS}")
postingd_benchmark(intersect_bench postingd_index "${ROARING}")
postingd_benchmark(standing_server postingd_grpc)
