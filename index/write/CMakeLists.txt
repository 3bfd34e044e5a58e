file(GLOB sources CONFIGURE_DEPENDS *.cc)
postingd_library(postingd_build
  SOURCES ${sources}
  LINKS postingd_index postingd_input PkgConfig::xxhash)
