# What the client library needs, here and wherever it is installed.
include("${CMAKE_CURRENT_LIST_DIR}/IndexDependencies.cmake")
find_package(Protobuf REQUIRED)
pkg_check_modules(grpc REQUIRED IMPORTED_TARGET grpc++>=1.51)
