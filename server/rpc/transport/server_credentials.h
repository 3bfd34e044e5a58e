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

// The server's TLS files, as PEM text. All fields are empty without TLS, and `client_authorities`
// is empty without mutual TLS.
struct Certificates {
  // Reads and checks the files that `settings` name. An error names the flag or the file at fault.
  static absl::StatusOr<Certificates> Read(const SecuritySettings& settings);

  std::string chain, key, client_authorities;
};

// A server's credentials, whose certificates can change while it runs. Safe to call from many
// threads.
class RotatingCredentials {
 public:
  // Makes every later handshake use `certificates`. Existing connections stay open.
  void Rotate(Certificates certificates);

  // Returns plaintext, TLS or mutual TLS credentials, according to the current certificates. Only
  // one server may use the credentials, and this object must outlive that server.
  std::shared_ptr<grpc::ServerCredentials> ForServer();

 private:
  // Gives gRPC the certificates if they have changed. gRPC calls this before each handshake.
  static grpc_ssl_certificate_config_reload_status Fetch(
      void* self, grpc_ssl_server_certificate_config** config);

  std::mutex mutex_;
  Certificates certificates_;
  bool fetched_ = false;
};

}  // namespace postingd
