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

// Holds the channels to one server or its replicas, and the options and credentials that all calls
// to them share. Safe to call from many threads.
class Connection {
 public:
  using Deadline = std::chrono::system_clock::time_point;

  // Reads the TLS and token files that `options` names, and returns a Connection to `address`. No
  // channel connects until a call needs it.
  static absl::StatusOr<std::unique_ptr<Connection>> Open(const Options& options,
                                                          const std::string& address);

  // Returns a new Connection to `replica` alone, which reuses this connection's credentials.
  absl::StatusOr<std::unique_ptr<Connection>> ToReplica(const Replica& replica) const;

  const Options& options() const { return options_; }
  const std::string& address() const { return address_; }
  ChannelPool& channels() { return channels_; }
  std::chrono::microseconds poll_limit() const {
    return std::chrono::microseconds(options_.poll_us);
  }

  // Returns the deadline for a call that starts now.
  Deadline NewDeadline() const;
  // Returns the context for one call, with `deadline` and the bearer token, if there is one.
  std::unique_ptr<grpc::ClientContext> NewContext(Deadline deadline) const;

  // Makes a blocking unary call to `method` of postingd.v1.Decoder. `stop` cancels the call.
  absl::Status Call(const std::string& method, const google::protobuf::MessageLite& request,
                    google::protobuf::MessageLite& response, const std::stop_token& stop = {});

  // Returns whether a call should be made again, on a new connection or to another replica. The
  // call has failed `attempts` times, most recently with `status`. gRPC's own retries are not
  // enough, because they stop once a reply has begun to arrive.
  bool ShouldRetry(const grpc::Status& status, const grpc::ClientContext& context, int attempts,
                   const ChannelPool::Loan& channel) const;

  // Records that an answer came from `version` of the index. Warns, only once, if the answers show
  // that the replicas hold different versions.
  void NoteVersion(const std::string& version);

  // Converts a gRPC status to a status whose message is one line that says what to do.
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

// Returns whether `error` may be transient, so that the stream that it broke is worth resuming.
bool IsTransient(const absl::Status& error);
// The pause between attempts to resume a broken stream.
inline constexpr std::chrono::milliseconds kResumePause(100);

// Returns the full gRPC path of `method`, such as "/postingd.v1.Decoder/Decode".
std::string MethodPath(const std::string& method);

grpc::ByteBuffer Serialize(const google::protobuf::MessageLite& message);
grpc::Status Deserialize(grpc::ByteBuffer& bytes, google::protobuf::MessageLite& message);

}  // namespace postingd::client
