# What pip builds: the native module, with only the parts of the project that it links.
cmake_minimum_required(VERSION 3.25)
project(postingd VERSION ${SKBUILD_PROJECT_VERSION} LANGUAGES CXX)

# A source distribution has its own copy of those parts.
if(EXISTS "${CMAKE_CURRENT_SOURCE_DIR}/core")
  set(PROJECT_SOURCE_DIR "${CMAKE_CURRENT_SOURCE_DIR}/core")
else()
  cmake_path(SET PROJECT_SOURCE_DIR NORMALIZE "${CMAKE_CURRENT_SOURCE_DIR}/../..")
endif()
set(CMAKE_UNITY_BUILD ON)
include("${PROJECT_SOURCE_DIR}/cmake/Settings.cmake")
include("${PROJECT_SOURCE_DIR}/cmake/IndexDependencies.cmake")
foreach(part common kernels index)
  add_subdirectory("${PROJECT_SOURCE_DIR}/${part}" ${part})
endforeach()
add_subdirectory(native)

# The wheel carries the libraries that a Python installation need not have. Debian's static Abseil
# cannot go into a shared object. An RPATH, unlike a RUNPATH, also serves their own dependencies.
set_target_properties(_native PROPERTIES INSTALL_RPATH "$ORIGIN/libs")
target_link_options(_native PRIVATE LINKER:--disable-new-dtags)
install(TARGETS _native RUNTIME_DEPENDENCY_SET libraries LIBRARY DESTINATION postingd)
install(RUNTIME_DEPENDENCY_SET libraries
  PRE_INCLUDE_REGEXES "^lib(absl|fmt|xxhash)"
  PRE_EXCLUDE_REGEXES "."
  LIBRARY DESTINATION postingd/libs)
foreach(library absl fmt xxhash)
  install(FILES /usr/share/doc/lib${library}-dev/copyright OPTIONAL
    DESTINATION postingd/libs RENAME lib${library}.copyright)
endforeach()
