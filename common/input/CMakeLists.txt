# Only the programs read users' files, so the client library needs none of these packages.
find_package(Iconv REQUIRED)
find_package(LibArchive REQUIRED GLOBAL)
find_package(simdjson REQUIRED GLOBAL)

file(GLOB sources CONFIGURE_DEPENDS *.cc)
postingd_library(postingd_input SOURCES ${sources} LINKS postingd_common)
target_link_libraries(postingd_input PRIVATE Iconv::Iconv LibArchive::LibArchive simdjson::simdjson)
