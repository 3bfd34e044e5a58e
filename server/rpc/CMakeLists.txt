add_subdirectory(ops)

# The protos are linked whole, because one of them has no message that would pull it in.
file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cc)
postingd_library(postingd_rpc
  SOURCES ${sources}
  LINKS postingd_routing "$<LINK_LIBRARY:WHOLE_ARCHIVE,postingd_standard_protos>" absl::cord
        spdlog::spdlog OpenSSL::SSL
        PkgConfig::grpc PkgConfig::prometheus ZLIB::ZLIB)
target_compile_options(postingd_rpc PRIVATE -O2)

# What differs between releases of gRPC.
include(CheckCXXSourceCompiles)
set(CMAKE_REQUIRED_LIBRARIES PkgConfig::grpc)
set(CMAKE_TRY_COMPILE_TARGET_TYPE STATIC_LIBRARY)
check_cxx_source_compiles([[
  #include <grpcpp/security/server_credentials.h>
  struct Own : grpc::ServerCredentials {
    explicit Own(grpc_server_credentials* core) : grpc::ServerCredentials(core) {}
  };]] POSTINGD_GRPC_WRAPS_CORE_CREDENTIALS)
check_cxx_source_compiles([[
  #include <grpc/support/log.h>
  void Use() { gpr_set_log_function([](gpr_log_func_args*) {}); }]] POSTINGD_GRPC_HAS_LOG_FUNCTION)
foreach(feature POSTINGD_GRPC_WRAPS_CORE_CREDENTIALS POSTINGD_GRPC_HAS_LOG_FUNCTION)
  target_compile_definitions(postingd_rpc PRIVATE ${feature}=$<BOOL:${${feature}}>)
endforeach()
