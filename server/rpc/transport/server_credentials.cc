#include "server/rpc/transport/server_credentials.h"

#include <openssl/err.h>
#include <openssl/pem.h>
#include <openssl/ssl.h>

#include "common/status.h"
#include "common/text.h"
#include "common/text_file.h"

namespace postingd {
namespace {

// The first object of a kind in some PEM text, or null.
template <typename T, void (*kFree)(T*)>
auto ParsePem(const std::string& text, T* (*read)(BIO*, T**, pem_password_cb*, void*)) {
  const std::unique_ptr<BIO, decltype(&BIO_free)> input(
      BIO_new_mem_buf(text.data(), static_cast<int>(text.size())), BIO_free);
  const auto no_password = [](char*, int, int, void*) { return 0; };
  return std::unique_ptr<T, void (*)(T*)>(read(input.get(), nullptr, no_password, nullptr), kFree);
}

absl::Status NoCertificateIn(const std::string& path) {
  return InvalidArgument("{}: it holds no certificate", Printable(path));
}

// TLS has rules of its own, such as the least size of a key, and gRPC would only log a breach.
absl::Status CheckFitForTls(const std::string& chain, const std::string& path) {
  const std::unique_ptr<SSL_CTX, decltype(&SSL_CTX_free)> context(SSL_CTX_new(TLS_method()),
                                                                  SSL_CTX_free);
  constexpr std::string_view kStart = "-----BEGIN CERTIFICATE-----";
  for (size_t at = chain.find(kStart); at != std::string::npos; at = chain.find(kStart, at + 1)) {
    ERR_clear_error();
    const auto certificate = ParsePem<X509, X509_free>(chain.substr(at), PEM_read_bio_X509);
    // As gRPC does, it lets the chain end at one that it cannot read.
    if (!certificate) break;
    const bool first = at == chain.find(kStart);
    if ((first ? SSL_CTX_use_certificate(context.get(), certificate.get())
               : SSL_CTX_add1_chain_cert(context.get(), certificate.get())) != 1) {
      const char* reason = ERR_reason_error_string(ERR_get_error());
      return InvalidArgument("{}: TLS refuses it: {}", Printable(path),
                             reason != nullptr ? reason : "OpenSSL does not say why");
    }
  }
  return absl::OkStatus();
}

// gRPC's C++ API has only credentials that never change, or that watch files unchecked.
class CoreCredentials final : public grpc::ServerCredentials {
 public:
#if POSTINGD_GRPC_WRAPS_CORE_CREDENTIALS
  explicit CoreCredentials(grpc_server_credentials* core) : grpc::ServerCredentials(core) {}
#else
  explicit CoreCredentials(grpc_server_credentials* core) : core_(core) {}
  ~CoreCredentials() override { grpc_server_credentials_release(core_); }

  void SetAuthMetadataProcessor(const std::shared_ptr<grpc::AuthMetadataProcessor>&) override {}

 private:
  int AddPortToServer(const std::string& address, grpc_server* server) override {
    return grpc_server_add_http2_port(server, address.c_str(), core_);
  }

  grpc_server_credentials* const core_;
#endif
};

}  // namespace

absl::StatusOr<Certificates> Certificates::Read(const SecuritySettings& settings) {
  if (settings.tls_cert.empty() != settings.tls_key.empty()) {
    return InvalidArgument("--tls-cert and --tls-key go together");
  }
  if (settings.tls_cert.empty() && !settings.tls_client_ca.empty()) {
    return InvalidArgument("--tls-client-ca needs --tls-cert and --tls-key");
  }
  if (settings.tls_client_ca.empty() && !settings.admin_names.empty()) {
    return InvalidArgument("--admin-name needs --tls-client-ca");
  }
  Certificates read;
  if (settings.tls_cert.empty()) return read;
  POSTINGD_ASSIGN_OR_RETURN(read.chain, ReadPem(settings.tls_cert));
  POSTINGD_ASSIGN_OR_RETURN(read.key, ReadPem(settings.tls_key));
  POSTINGD_ASSIGN_OR_RETURN(read.client_authorities, ReadPem(settings.tls_client_ca));

  // gRPC would only log that a handshake failed.
  const auto certificate = ParsePem<X509, X509_free>(read.chain, PEM_read_bio_X509);
  const auto key = ParsePem<EVP_PKEY, EVP_PKEY_free>(read.key, PEM_read_bio_PrivateKey);
  if (!certificate) return NoCertificateIn(settings.tls_cert);
  if (!key) {
    return InvalidArgument("{}: it holds no private key, or one with a password",
                           Printable(settings.tls_key));
  }
  if (X509_check_private_key(certificate.get(), key.get()) != 1) {
    return InvalidArgument("{} is not the key of {}", Printable(settings.tls_key),
                           Printable(settings.tls_cert));
  }
  POSTINGD_RETURN_IF_ERROR(CheckFitForTls(read.chain, settings.tls_cert));
  if (!settings.tls_client_ca.empty() &&
      !ParsePem<X509, X509_free>(read.client_authorities, PEM_read_bio_X509)) {
    return NoCertificateIn(settings.tls_client_ca);
  }
  return read;
}

void RotatingCredentials::Rotate(Certificates certificates) {
  const std::lock_guard lock(mutex_);
  certificates_ = std::move(certificates);
  fetched_ = false;
}

std::shared_ptr<grpc::ServerCredentials> RotatingCredentials::ForServer() {
  const std::lock_guard lock(mutex_);
  if (certificates_.chain.empty()) return grpc::InsecureServerCredentials();
  const auto demand = certificates_.client_authorities.empty()
                          ? GRPC_SSL_DONT_REQUEST_CLIENT_CERTIFICATE
                          : GRPC_SSL_REQUEST_AND_REQUIRE_CLIENT_CERTIFICATE_AND_VERIFY;
  return std::make_shared<CoreCredentials>(grpc_ssl_server_credentials_create_with_options(
      grpc_ssl_server_credentials_create_options_using_config_fetcher(demand, Fetch, this)));
}

grpc_ssl_certificate_config_reload_status RotatingCredentials::Fetch(
    void* self, grpc_ssl_server_certificate_config** config) {
  auto& credentials = *static_cast<RotatingCredentials*>(self);
  const std::lock_guard lock(credentials.mutex_);
  if (std::exchange(credentials.fetched_, true))
    return GRPC_SSL_CERTIFICATE_CONFIG_RELOAD_UNCHANGED;
  const auto& [chain, key, authorities] = credentials.certificates_;
  const grpc_ssl_pem_key_cert_pair pair = {key.c_str(), chain.c_str()};
  // gRPC aborts without authorities, even where it asks no client for a certificate.
  *config = grpc_ssl_server_certificate_config_create(
      (authorities.empty() ? chain : authorities).c_str(), &pair, 1);
  return GRPC_SSL_CERTIFICATE_CONFIG_RELOAD_NEW;
}

}  // namespace postingd
