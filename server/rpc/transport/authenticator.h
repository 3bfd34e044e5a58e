#pragma once

#include <grpcpp/server_context.h>

#include <memory>
#include <mutex>
#include <string>

#include "absl/status/statusor.h"
#include "server/rpc/settings.h"

namespace postingd {

// The level of access that a method requires of its caller.
enum class Role : uint8_t { kAnyone, kReader, kAdministrator };

// Decides who may make a call. Safe to call from many threads.
class Authenticator {
 public:
  // The bearer tokens. A token that is not configured is empty.
  struct Tokens {
    static absl::StatusOr<Tokens> Read(const SecuritySettings& settings);

    std::string reader, administrator;
  };

  // Call SetTokens before the first call to Admit.
  explicit Authenticator(SecuritySettings settings) : settings_(std::move(settings)) {}

  void SetTokens(Tokens tokens);

  // Returns OK if the caller in `context` may act in `role`, and otherwise UNAUTHENTICATED or
  // PERMISSION_DENIED.
  absl::Status Admit(const grpc::ServerContext& context, Role role) const;

 private:
  bool HasAdministratorsName(const grpc::ServerContext& context) const;

  const SecuritySettings settings_;
  mutable std::mutex mutex_;
  Tokens tokens_;
};

}  // namespace postingd
