#pragma once

#include <list>
#include <string>
#include <vector>

#include "reflection.pb.h"
#include "server/rpc/reply.h"
#include "server/rpc/transport/raw_service.h"

namespace postingd {

// The standard gRPC reflection service, in versions v1 and v1alpha. gRPC's own implementation holds
// a thread for each stream.
class Reflection {
 public:
  using Request = grpc::reflection::v1::ServerReflectionRequest;

  // The service lists itself and the services in `others`.
  explicit Reflection(const std::vector<const RawService*>& others);

  std::list<RawService>& versions() { return versions_; }

  // Answers one reflection request. The server registers this function as an Endpoint.
  absl::StatusOr<Reply> Answer(Request& request) const;

 private:
  std::list<RawService> versions_;
  std::vector<std::string> names_;
};

}  // namespace postingd
