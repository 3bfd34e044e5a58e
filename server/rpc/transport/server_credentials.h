#pragma once

#include <grpc/grpc_security.h>
#include <grpcpp/security/server_credentials.h>

#include <memory>
#include <mutex>
#include <string>

#include "absl/status/statusor.h"
#include "server/rpc/settings.h"

#if __has_include(<grpc/credentials.h>)
#include <grpc/credentials.h>
#endif

namespace postingd {

// PEM text. All are empty without TLS, and the last without mutual TLS.
struct Certificates {
  // An error names the flag or the file at fault.
  static absl::StatusOr<Certificates> Read(const SecuritySettings& settings);

  std::string chain, key, client_authorities;
};

// A server's credentials, whose certificates can change while it runs. Safe to call from many
// threads.
class RotatingCredentials {
 public:
  // Each later handshake uses these. Connections that exist stay.
  void Rotate(Certificates certificates);

  // Plain, TLS or mutual TLS, by the certificates so far. It must outlive the one server that takes
  // them.
  std::shared_ptr<grpc::ServerCredentials> ForServer();

 private:
  // gRPC calls it before each handshake.
  static grpc_ssl_certificate_config_reload_status Fetch(
      void* self, grpc_ssl_server_certificate_config** config);

  std::mutex mutex_;
  Certificates certificates_;
  bool fetched_ = false;
};

}  // namespace postingd
