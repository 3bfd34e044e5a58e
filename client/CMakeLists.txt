postingd_library(postingd_client
  SOURCES lib/client.cc lib/connection.cc lib/fetch.cc lib/receivers.cc lib/replicas.cc
          lib/reply_parser.cc lib/shard_layout.cc lib/shard_set.cc lib/sharded_query.cc
          lib/single_server.cc
  LINKS postingd_kernels postingd_proto PkgConfig::grpc)
target_include_directories(postingd_client PUBLIC
  "$<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>")
target_compile_options(postingd_client PRIVATE -O2)
add_library(postingd::client ALIAS postingd_client)

if(NOT POSTINGD_PROGRAMS)
  return()
endif()

postingd_library(postingctl_commands
  SOURCES ctl/export_command.cc ctl/info_command.cc ctl/list_text.cc ctl/load_command.cc
          ctl/query_commands.cc ctl/backend_text.cc ctl/compare_command.cc ctl/compare_html.cc
          ctl/compare_measure.cc ctl/compare_text.cc
  LINKS postingd_client absl::strings)
target_compile_options(postingctl_commands PRIVATE -O2)

add_executable(postingctl ctl/main.cc)
target_link_libraries(postingctl PRIVATE postingctl_commands CLI11::CLI11)
# Parsing flags takes no time to run, and a long time to optimise.
target_compile_options(postingctl PRIVATE -O0)
