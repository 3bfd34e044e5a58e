# Makes STEM.pb.cc in the current binary folder, from STEM.proto. The programs serve and make calls as
# raw bytes, so they need no generated service.
function(postingd_compile_proto stem)
  add_custom_command(
    OUTPUT ${stem}.pb.cc ${stem}.pb.h
    COMMAND protobuf::protoc -I "${CMAKE_CURRENT_SOURCE_DIR}"
            "--cpp_out=${CMAKE_CURRENT_BINARY_DIR}" ${stem}.proto
    DEPENDS ${stem}.proto
    VERBATIM)
endfunction()

postingd_compile_proto(postingd/v1/decoder)
set(generated "${CMAKE_CURRENT_BINARY_DIR}/postingd/v1/decoder")

# The messages.
postingd_library(postingd_proto SOURCES "${generated}.pb.cc" LINKS protobuf::libprotobuf)
target_include_directories(postingd_proto SYSTEM PUBLIC
  "$<BUILD_INTERFACE:${CMAKE_CURRENT_BINARY_DIR}>")
target_compile_options(postingd_proto PRIVATE "$<$<CONFIG:Release>:-O2>")

postingd_library(postingd_index_messages
  SOURCES index_messages.cc
  LINKS postingd_index postingd_proto)
target_compile_options(postingd_index_messages PRIVATE "$<$<CONFIG:Release>:-O2>")
