foreach(stem health reflection reflection_v1alpha)
  postingd_compile_proto(${stem})
endforeach()
postingd_library(postingd_standard_protos
  SOURCES health.pb.cc reflection.pb.cc reflection_v1alpha.pb.cc
  LINKS protobuf::libprotobuf)
# Generated files have names in common.
set_target_properties(postingd_standard_protos PROPERTIES UNITY_BUILD OFF)
target_include_directories(postingd_standard_protos SYSTEM PUBLIC "${CMAKE_CURRENT_BINARY_DIR}")
target_compile_options(postingd_standard_protos PRIVATE -O0)
