#include "server/rpc/transport/authenticator.h"

#include <grpc/grpc_security_constants.h>
#include <openssl/crypto.h>

#include <algorithm>

#include "absl/strings/match.h"
#include "common/status.h"
#include "common/text_file.h"

namespace postingd {
namespace {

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

absl::StatusOr<Authenticator::Tokens> Authenticator::Tokens::Read(
    const SecuritySettings& settings) {
  Tokens tokens;
  if (!settings.token_file.empty()) {
    POSTINGD_ASSIGN_OR_RETURN(tokens.reader, ReadToken(settings.token_file));
  }
  if (!settings.admin_token_file.empty()) {
    POSTINGD_ASSIGN_OR_RETURN(tokens.administrator, ReadToken(settings.admin_token_file));
  }
  return tokens;
}

void Authenticator::SetTokens(Tokens tokens) {
  const std::lock_guard lock(mutex_);
  tokens_ = std::move(tokens);
}

absl::Status Authenticator::Admit(const grpc::ServerContext& context, Role role) const {
  if (role == Role::kAnyone) return absl::OkStatus();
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

bool Authenticator::HasAdministratorsName(const grpc::ServerContext& context) const {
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
