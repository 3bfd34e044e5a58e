// Functions for addresses that name several replicas, which are servers with the same indexes.
#pragma once

#include <string>
#include <vector>

#include "absl/status/statusor.h"

namespace postingd::client {

// One of the servers behind an address.
struct Replica {
  // The server's address. For one of several replicas, it is numeric or is a socket's path.
  std::string address;
  // The host name as the user wrote it, which the server's certificate must have.
  std::string name;
  // OK, or the reason why the host name could not be resolved.
  absl::Status found = absl::OkStatus();
};

// Returns whether `address` has the form file:PATH. If only digits follow the colon, the address is
// a port on a host named "file" instead.
bool IsFile(const std::string& address);

// Returns whether `address` is a dns:// name or a comma-separated list of addresses.
bool IsReplicated(const std::string& address);

// Returns every server that `address` currently resolves to.
absl::StatusOr<std::vector<Replica>> FindReplicas(const std::string& address);

// Returns all the servers behind `address` as a single gRPC target. The result's `name` is the name
// that all their certificates must have.
absl::StatusOr<Replica> AsOneTarget(const std::string& address);

}  // namespace postingd::client
