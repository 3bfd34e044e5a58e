# Without POSTINGD_FUZZERS these are only known to the linter. scripts/fuzz.sh builds and runs them.
add_custom_target(fuzzers)
function(postingd_fuzzer name)
  set(target ${name}_fuzzer)
  add_executable(${target} EXCLUDE_FROM_ALL ${target}.cc)
  target_link_libraries(${target} PRIVATE ${ARGN})
  target_link_options(${target} PRIVATE -fsanitize=fuzzer)
  add_dependencies(fuzzers ${target})
endfunction()

postingd_fuzzer(import postingd_import)
postingd_fuzzer(index postingd_build)
postingd_fuzzer(reply postingd_client)
postingd_fuzzer(tile postingd_codecs)
