#pragma once

#include <grpcpp/channel.h>
#include <grpcpp/client_context.h>
#include <grpcpp/generic/generic_stub.h>

#include <chrono>
#include <memory>

#include "postingd/client.h"

namespace postingd::client {

// A channel to one server or its replicas, and what all calls on it share. Safe to call from many
// threads.
class Connection {
 public:
  using Deadline = std::chrono::system_clock::time_point;

  static absl::StatusOr<std::unique_ptr<Connection>> Open(const Options& options,
                                                          const std::string& address);

  const Options& options() const { return options_; }
  grpc::GenericStub& stub() { return stub_; }

  // When a call that starts now must end.
  Deadline NewDeadline() const;
  std::unique_ptr<grpc::ClientContext> NewContext(Deadline deadline) const;

  // A blocking unary call of a method of postingd.v1.Decoder.
  absl::Status Call(const std::string& method, const google::protobuf::MessageLite& request,
                    google::protobuf::MessageLite& response);

  // Whether a call that has failed `attempts` times, the last with `status`, should go to another
  // replica. gRPC's own retries stop once a reply has begun to arrive.
  bool ShouldRetry(const grpc::Status& status, int attempts) const;

  // gRPC's error, as one line that says what to do.
  absl::Status Explain(const grpc::Status& status) const;

 private:
  Connection(Options options, std::string address, const std::string& token,
             const std::shared_ptr<grpc::Channel>& channel)
      : options_(std::move(options)),
        address_(std::move(address)),
        authorization_(token.empty() ? "" : "Bearer " + token),
        stub_(channel) {}

  const Options options_;
  const std::string address_, authorization_;
  grpc::GenericStub stub_;
};

// Whether a stream that this error broke is worth trying to continue, and how often.
bool MayPass(const absl::Status& error);
inline constexpr std::chrono::milliseconds kResumePause(100);

// A method's name on the wire.
std::string MethodPath(const std::string& method);

grpc::ByteBuffer Serialize(const google::protobuf::MessageLite& message);

}  // namespace postingd::client
