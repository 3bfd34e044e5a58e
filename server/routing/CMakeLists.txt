file(GLOB sources CONFIGURE_DEPENDS *.cc)
postingd_library(postingd_routing SOURCES ${sources} LINKS postingd_device postingd_index postingd_proto spdlog::spdlog)
