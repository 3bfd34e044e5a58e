file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cc)
postingd_library(postingd_import SOURCES ${sources} LINKS postingd_build postingd_input)
target_link_libraries(postingd_import
  PRIVATE absl::flat_hash_map absl::flat_hash_set absl::strings
          protobuf::libprotobuf)
