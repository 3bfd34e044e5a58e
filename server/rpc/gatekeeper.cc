#include "server/rpc/gatekeeper.h"

#include <grpc/grpc_security_constants.h>
#include <openssl/crypto.h>
#include <openssl/pem.h>

#include <algorithm>

#include "absl/strings/match.h"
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

// What follows "Bearer " in the call's authorization header.
std::string_view PresentedToken(const grpc::ServerContext& context) {
  const auto found = context.client_metadata().find("authorization");
  if (found == context.client_metadata().end()) return "";
  const absl::string_view header(found->second.data(), found->second.size());
  if (!absl::StartsWithIgnoreCase(header, "Bearer ")) return "";
  return std::string_view(header.data(), header.size()).substr(header.find(' ') + 1);
}

// Takes the same time wherever the two differ.
bool IsToken(std::string_view presented, const std::string& token) {
  return !token.empty() && presented.size() == token.size() &&
         CRYPTO_memcmp(presented.data(), token.data(), token.size()) == 0;
}

// gRPC names peers by URI, with or without escaping its brackets.
bool IsOnThisMachine(const std::string& peer) {
  return std::ranges::any_of(std::array{"unix:", "ipv4:127.", "ipv6:[::1]", "ipv6:%5B::1%5D"},
                             [&](const char* start) { return peer.starts_with(start); });
}

}  // namespace

absl::StatusOr<std::shared_ptr<grpc::ServerCredentials>> CredentialsFor(
    const SecuritySettings& settings) {
  if (settings.tls_cert.empty() != settings.tls_key.empty()) {
    return InvalidArgument("--tls-cert and --tls-key go together");
  }
  if (settings.tls_cert.empty() && !settings.tls_client_ca.empty()) {
    return InvalidArgument("--tls-client-ca needs --tls-cert and --tls-key");
  }
  if (settings.tls_client_ca.empty() && !settings.admin_names.empty()) {
    return InvalidArgument("--admin-name needs --tls-client-ca");
  }
  if (settings.tls_cert.empty()) return grpc::InsecureServerCredentials();

  grpc::SslServerCredentialsOptions options(
      settings.tls_client_ca.empty() ? GRPC_SSL_DONT_REQUEST_CLIENT_CERTIFICATE
                                     : GRPC_SSL_REQUEST_AND_REQUIRE_CLIENT_CERTIFICATE_AND_VERIFY);
  auto& own = options.pem_key_cert_pairs.emplace_back();
  POSTINGD_ASSIGN_OR_RETURN(own.cert_chain, ReadPem(settings.tls_cert));
  POSTINGD_ASSIGN_OR_RETURN(own.private_key, ReadPem(settings.tls_key));
  POSTINGD_ASSIGN_OR_RETURN(options.pem_root_certs, ReadPem(settings.tls_client_ca));

  // gRPC would only say that it cannot listen.
  const auto certificate = ParsePem<X509, X509_free>(own.cert_chain, PEM_read_bio_X509);
  const auto key = ParsePem<EVP_PKEY, EVP_PKEY_free>(own.private_key, PEM_read_bio_PrivateKey);
  if (!certificate) return NoCertificateIn(settings.tls_cert);
  if (!key) {
    return InvalidArgument("{}: it holds no private key, or one with a password",
                           Printable(settings.tls_key));
  }
  if (X509_check_private_key(certificate.get(), key.get()) != 1) {
    return InvalidArgument("{} is not the key of {}", Printable(settings.tls_key),
                           Printable(settings.tls_cert));
  }
  if (!settings.tls_client_ca.empty() &&
      !ParsePem<X509, X509_free>(options.pem_root_certs, PEM_read_bio_X509)) {
    return NoCertificateIn(settings.tls_client_ca);
  }
  return grpc::SslServerCredentials(options);
}

absl::StatusOr<Gatekeeper::Tokens> Gatekeeper::Tokens::Read(const SecuritySettings& settings) {
  Tokens tokens;
  if (!settings.token_file.empty()) {
    POSTINGD_ASSIGN_OR_RETURN(tokens.reader, ReadToken(settings.token_file));
  }
  if (!settings.admin_token_file.empty()) {
    POSTINGD_ASSIGN_OR_RETURN(tokens.administrator, ReadToken(settings.admin_token_file));
  }
  return tokens;
}

void Gatekeeper::SetTokens(Tokens tokens) {
  const std::lock_guard lock(mutex_);
  tokens_ = std::move(tokens);
}

absl::Status Gatekeeper::Admit(const grpc::ServerContext& context, Role role) const {
  if (role == Role::kReader && settings_.token_file.empty()) return absl::OkStatus();
  const std::string_view presented = PresentedToken(context);
  {
    const std::lock_guard lock(mutex_);
    if (IsToken(presented, tokens_.administrator)) return absl::OkStatus();
    if (!tokens_.reader.empty() && !IsToken(presented, tokens_.reader)) {
      return absl::UnauthenticatedError(
          presented.empty() ? "this server needs a token; give one with --token-file"
                            : "the token is wrong; check --token-file");
    }
  }
  if (role == Role::kReader || HasAdministratorsName(context)) return absl::OkStatus();
  const bool open = !settings_.authenticates() && settings_.admin_token_file.empty();
  if (open && IsOnThisMachine(context.peer())) return absl::OkStatus();
  return absl::PermissionDeniedError(
      "this call is for administrators; use the token of the server's --admin-token-file or a "
      "certificate that its --admin-name lists, or send the server SIGHUP");
}

bool Gatekeeper::HasAdministratorsName(const grpc::ServerContext& context) const {
  if (settings_.admin_names.empty()) return false;
  const std::shared_ptr<const grpc::AuthContext> peer = context.auth_context();
  for (const char* property : {GRPC_X509_CN_PROPERTY_NAME, GRPC_X509_SAN_PROPERTY_NAME}) {
    for (const grpc::string_ref& name : peer->FindPropertyValues(property)) {
      if (std::ranges::count(settings_.admin_names, std::string(name.data(), name.size())) > 0) {
        return true;
      }
    }
  }
  return false;
}

}  // namespace postingd
