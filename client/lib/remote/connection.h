#pragma once

#include <grpcpp/client_context.h>
#include <grpcpp/security/credentials.h>

#include <chrono>
#include <memory>
#include <stop_token>

#include "client/lib/remote/channel_pool.h"
#include "client/lib/remote/replicas.h"
#include "postingd/client.h"

namespace postingd::client {

// The channels to one server or its replicas, and what all calls on them share. Safe to call from
// many threads.
class Connection {
 public:
  using Deadline = std::chrono::system_clock::time_point;

  static absl::StatusOr<std::unique_ptr<Connection>> Open(const Options& options,
                                                          const std::string& address);

  // A new one to one of its replicas alone, with the secrets that were read for this one.
  absl::StatusOr<std::unique_ptr<Connection>> ToReplica(const Replica& replica) const;

  const Options& options() const { return options_; }
  const std::string& address() const { return address_; }
  ChannelPool& channels() { return channels_; }
  std::chrono::microseconds poll_limit() const {
    return std::chrono::microseconds(options_.poll_us);
  }

  // When a call that starts now must end.
  Deadline NewDeadline() const;
  std::unique_ptr<grpc::ClientContext> NewContext(Deadline deadline) const;

  // A blocking unary call of a method of postingd.v1.Decoder. `stop` cancels it.
  absl::Status Call(const std::string& method, const google::protobuf::MessageLite& request,
                    google::protobuf::MessageLite& response, const std::stop_token& stop = {});

  // Whether a call that has failed `attempts` times, the last with `status`, should be made
  // again: on a new connection, or to another replica. gRPC's own retries stop once a reply has
  // begun to arrive.
  bool ShouldRetry(const grpc::Status& status, const grpc::ClientContext& context, int attempts,
                   const ChannelPool::Loan& channel) const;

  // Takes the version of the index that gave an answer, and warns once if replicas differ.
  void NoteVersion(const std::string& version);

  // gRPC's error, as one line that says what to do.
  absl::Status Explain(const grpc::Status& status) const;

 private:
  struct Secrets {
    std::shared_ptr<grpc::ChannelCredentials> credentials;
    std::string authorization;
  };

  static absl::StatusOr<std::unique_ptr<Connection>> Open(const Options& options,
                                                          const std::string& address,
                                                          const Secrets& secrets);

  Connection(Options options, std::string address, Secrets secrets,
             std::function<std::shared_ptr<grpc::Channel>()> open_channel)
      : options_(std::move(options)),
        address_(std::move(address)),
        secrets_(std::move(secrets)),
        channels_(std::move(open_channel)) {}

  const Options options_;
  const std::string address_;
  const Secrets secrets_;
  ChannelPool channels_;
  const bool replicated_ = IsReplicated(address_);
  std::mutex versions_mutex_;
  std::string latest_version_, version_before_;
  bool warned_of_versions_ = false;
};

// Returns the warning that the replicas at `address` hold these two versions.
std::string ReplicasDiffer(const std::string& address, const std::string& version,
                           const std::string& other);

// Whether a stream that this error broke is worth trying to continue, and how often.
bool MayPass(const absl::Status& error);
inline constexpr std::chrono::milliseconds kResumePause(100);

// A method's name on the wire.
std::string MethodPath(const std::string& method);

grpc::ByteBuffer Serialize(const google::protobuf::MessageLite& message);
grpc::Status Deserialize(grpc::ByteBuffer& bytes, google::protobuf::MessageLite& message);

}  // namespace postingd::client
