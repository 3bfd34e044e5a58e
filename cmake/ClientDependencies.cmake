# What the client library needs, here and wherever it is installed.
find_package(Threads REQUIRED)
find_package(PkgConfig REQUIRED)
find_package(absl REQUIRED)
find_package(fmt REQUIRED)
find_package(Protobuf REQUIRED)
find_package(ZLIB REQUIRED)
pkg_check_modules(grpc REQUIRED IMPORTED_TARGET grpc++>=1.51)
