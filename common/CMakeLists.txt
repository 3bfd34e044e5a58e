file(GLOB sources CONFIGURE_DEPENDS *.cc cli/*.cc runtime/*.cc)
postingd_library(postingd_common
  SOURCES ${sources}
  LINKS absl::status absl::statusor absl::strings fmt::fmt Threads::Threads ZLIB::ZLIB)
target_compile_definitions(postingd_common PRIVATE POSTINGD_VERSION="${PROJECT_VERSION}")

if(POSTINGD_PROGRAMS)
  add_subdirectory(input)
endif()
