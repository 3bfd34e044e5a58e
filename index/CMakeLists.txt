file(GLOB sources CONFIGURE_DEPENDS file/*.cc local/*.cc search/*.cc)
postingd_library(postingd_index
  SOURCES ${sources}
  LINKS absl::cord postingd_kernels absl::flat_hash_map absl::flat_hash_set PkgConfig::xxhash)

if(POSTINGD_PROGRAMS)
  add_subdirectory(write)
endif()
