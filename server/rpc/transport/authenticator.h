#pragma once

#include <grpcpp/server_context.h>

#include <memory>
#include <mutex>
#include <string>

#include "absl/status/statusor.h"
#include "server/rpc/settings.h"

namespace postingd {

enum class Role : uint8_t { kAnyone, kReader, kAdministrator };

// Decides who may make a call. Safe to call from many threads.
class Authenticator {
 public:
  // Empty where there is no such token.
  struct Tokens {
    static absl::StatusOr<Tokens> Read(const SecuritySettings& settings);

    std::string reader, administrator;
  };

  // Give it the tokens before any call.
  explicit Authenticator(SecuritySettings settings) : settings_(std::move(settings)) {}

  void SetTokens(Tokens tokens);

  absl::Status Admit(const grpc::ServerContext& context, Role role) const;

 private:
  bool HasAdministratorsName(const grpc::ServerContext& context) const;

  const SecuritySettings settings_;
  mutable std::mutex mutex_;
  Tokens tokens_;
};

}  // namespace postingd
