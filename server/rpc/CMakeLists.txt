find_library(GRPC_REFLECTION grpc++_reflection HINTS ${grpc_LIBRARY_DIRS} REQUIRED)

postingd_library(postingd_rpc
  SOURCES admission.cc buffer_pool.cc call.cc decode_message.cc decode_methods.cc
          describe_methods.cc gatekeeper.cc listen_address.cc metrics.cc server.cc stall_watch.cc
  LINKS postingd_routing postingd_grpc absl::cord spdlog::spdlog OpenSSL::Crypto
        PkgConfig::prometheus "${GRPC_REFLECTION}")
target_compile_options(postingd_rpc PRIVATE -O2)
