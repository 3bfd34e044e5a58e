postingd_test(client_test
  SOURCES client_test.cc latencies_test.cc
  LINKS postingd_client postingd_rpc postingd_build)
postingd_test(shards_test SOURCES shards_test.cc LINKS postingd_client postingd_build)
postingd_test(query_file_test SOURCES query_file_test.cc LINKS postingctl_commands)

# The end-to-end tests of faults drive this program.
add_executable(scripted_client scripted_client.cc)
set_target_properties(scripted_client PROPERTIES RUNTIME_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/tests")
target_compile_options(scripted_client PRIVATE -O0)
target_link_libraries(scripted_client PRIVATE postingd_client)
