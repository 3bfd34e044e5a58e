find_program(GRPC_CPP_PLUGIN grpc_cpp_plugin REQUIRED)

# Makes STEM.pb.cc and STEM.grpc.pb.cc in the current binary folder, from STEM.proto.
function(postingd_compile_proto stem)
  set(out "${CMAKE_CURRENT_BINARY_DIR}")
  add_custom_command(
    OUTPUT ${stem}.pb.cc ${stem}.pb.h ${stem}.grpc.pb.cc ${stem}.grpc.pb.h
    COMMAND protobuf::protoc -I "${CMAKE_CURRENT_SOURCE_DIR}" "--cpp_out=${out}" "--grpc_out=${out}"
            "--plugin=protoc-gen-grpc=${GRPC_CPP_PLUGIN}" ${stem}.proto
    DEPENDS ${stem}.proto
    VERBATIM)
endfunction()

postingd_compile_proto(postingd/v1/decoder)
set(generated "${CMAKE_CURRENT_BINARY_DIR}/postingd/v1/decoder")

# The messages.
postingd_library(postingd_proto SOURCES "${generated}.pb.cc" LINKS protobuf::libprotobuf)
target_include_directories(postingd_proto SYSTEM PUBLIC
  "$<BUILD_INTERFACE:${CMAKE_CURRENT_BINARY_DIR}>")
target_compile_options(postingd_proto PRIVATE -O2)

postingd_library(postingd_index_messages
  SOURCES index_messages.cc
  LINKS postingd_index postingd_proto)
target_compile_options(postingd_index_messages PRIVATE -O2)

if(NOT POSTINGD_PROGRAMS)
  return()
endif()

# The service and its stub. No call runs through their code on a path where speed matters.
postingd_library(postingd_grpc
  SOURCES "${generated}.grpc.pb.cc"
  LINKS postingd_proto PkgConfig::grpc)
target_compile_options(postingd_grpc PRIVATE -O1)
