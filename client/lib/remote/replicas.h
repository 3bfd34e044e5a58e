// Addresses that stand for several servers with the same indexes.
#pragma once

#include <string>
#include <vector>

#include "absl/status/statusor.h"

namespace postingd::client {

struct Replica {
  std::string address;  // Numeric, or a socket's path, if it is one of several.
  std::string name;     // Its host as the user wrote it, which its certificate has.
  absl::Status found = absl::OkStatus();  // Why the name has no address.
};

// file:PATH. With only digits after the colon it is a host and a port.
bool IsFile(const std::string& address);

bool IsReplicated(const std::string& address);

// Every server behind `address` now.
absl::StatusOr<std::vector<Replica>> FindReplicas(const std::string& address);

// The same as one target for gRPC, with the name that all their certificates must have.
absl::StatusOr<Replica> AsOneTarget(const std::string& address);

}  // namespace postingd::client
