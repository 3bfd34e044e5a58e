file(GLOB_RECURSE library_sources CONFIGURE_DEPENDS lib/*.cc)
postingd_library(postingd_client
  SOURCES ${library_sources}
  LINKS postingd_index_messages PkgConfig::grpc)
target_include_directories(postingd_client PUBLIC
  "$<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>")
target_compile_options(postingd_client PRIVATE "$<$<CONFIG:Release>:-O2>")
add_library(postingd::client ALIAS postingd_client)

if(NOT POSTINGD_PROGRAMS)
  return()
endif()

file(GLOB_RECURSE command_sources CONFIGURE_DEPENDS ctl/*.cc)
list(FILTER command_sources EXCLUDE REGEX "/ctl/main\\.cc$")
postingd_library(postingctl_commands
  SOURCES ${command_sources}
  LINKS postingd_client postingd_input absl::strings ZLIB::ZLIB)
target_compile_options(postingctl_commands PRIVATE -O2)

add_executable(postingctl ctl/main.cc)
target_link_libraries(postingctl PRIVATE postingctl_commands CLI11::CLI11)
# Parsing flags takes no time to run, and a long time to optimise.
target_compile_options(postingctl PRIVATE -O0)
