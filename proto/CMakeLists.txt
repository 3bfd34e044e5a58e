find_program(GRPC_CPP_PLUGIN grpc_cpp_plugin REQUIRED)

set(generated "${CMAKE_CURRENT_BINARY_DIR}/postingd/v1/decoder")
add_custom_command(
  OUTPUT "${generated}.pb.cc" "${generated}.pb.h" "${generated}.grpc.pb.cc" "${generated}.grpc.pb.h"
  COMMAND protobuf::protoc -I "${CMAKE_CURRENT_SOURCE_DIR}"
          "--cpp_out=${CMAKE_CURRENT_BINARY_DIR}" "--grpc_out=${CMAKE_CURRENT_BINARY_DIR}"
          "--plugin=protoc-gen-grpc=${GRPC_CPP_PLUGIN}" postingd/v1/decoder.proto
  DEPENDS postingd/v1/decoder.proto
  VERBATIM)

# The messages.
postingd_library(postingd_proto SOURCES "${generated}.pb.cc" LINKS protobuf::libprotobuf)
target_include_directories(postingd_proto SYSTEM PUBLIC
  "$<BUILD_INTERFACE:${CMAKE_CURRENT_BINARY_DIR}>")
target_compile_options(postingd_proto PRIVATE -O2)

if(NOT POSTINGD_PROGRAMS)
  return()
endif()

# The service and its stub. No call runs through their code on a path where speed matters.
postingd_library(postingd_grpc
  SOURCES "${generated}.grpc.pb.cc"
  LINKS postingd_proto PkgConfig::grpc)
target_compile_options(postingd_grpc PRIVATE -O1)
