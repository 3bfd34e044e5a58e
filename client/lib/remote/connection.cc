#include "client/lib/remote/connection.h"

#include <grpcpp/create_channel.h>
#include <grpcpp/impl/codegen/proto_utils.h>

#include "client/lib/remote/event_wait.h"
#include "common/status.h"
#include "common/text.h"
#include "common/text_file.h"
#include "index/search/queries.h"

namespace postingd::client {
namespace {

constexpr char kReplicaPolicy[] = R"({
  "loadBalancingConfig": [{"round_robin": {}}],
  "healthCheckConfig": {"serviceName": "postingd.v1.Decoder"},
  "methodConfig": [{
    "name": [{"service": "postingd.v1.Decoder"}],
    "retryPolicy": {
      "maxAttempts": 4, "initialBackoff": "0.02s", "maxBackoff": "0.5s", "backoffMultiplier": 3,
      "retryableStatusCodes": ["UNAVAILABLE"]
    }
  }]
})";

absl::StatusOr<std::shared_ptr<grpc::ChannelCredentials>> CredentialsFor(const TlsOptions& tls) {
  if (!tls.in_use()) return grpc::InsecureChannelCredentials();
  if (tls.cert_file.empty() != tls.key_file.empty()) {
    return InvalidArgument("a client's certificate and its key go together");
  }
  grpc::SslCredentialsOptions options;
  POSTINGD_ASSIGN_OR_RETURN(options.pem_root_certs, ReadPem(tls.ca_file));
  POSTINGD_ASSIGN_OR_RETURN(options.pem_cert_chain, ReadPem(tls.cert_file));
  POSTINGD_ASSIGN_OR_RETURN(options.pem_private_key, ReadPem(tls.key_file));
  return grpc::SslCredentials(options);
}

grpc::ChannelArguments ArgumentsFor(const std::string& address, const std::string& server_name) {
  grpc::ChannelArguments arguments;
  arguments.SetInt(GRPC_ARG_ENABLE_CHANNELZ, 0);
  if (!server_name.empty()) arguments.SetString(GRPC_ARG_DEFAULT_AUTHORITY, server_name);
  if (IsReplicated(address)) {
    arguments.SetServiceConfigJSON(kReplicaPolicy);
  } else {
    arguments.SetInt(GRPC_ARG_ENABLE_RETRIES, 0);
  }
  // Finds a server that has vanished in the middle of a call.
  arguments.SetInt(GRPC_ARG_KEEPALIVE_TIME_MS, 20'000);
  arguments.SetInt(GRPC_ARG_HTTP2_MAX_PINGS_WITHOUT_DATA, 0);
  arguments.SetMaxReceiveMessageSize(-1);
  // Otherwise all the channels to one address would share a connection.
  arguments.SetInt(GRPC_ARG_USE_LOCAL_SUBCHANNEL_POOL, 1);
  arguments.SetInt(GRPC_ARG_INITIAL_RECONNECT_BACKOFF_MS, 100);
  arguments.SetInt(GRPC_ARG_MAX_RECONNECT_BACKOFF_MS, 1000);
  arguments.SetInt(GRPC_ARG_DNS_MIN_TIME_BETWEEN_RESOLUTIONS_MS, 1000);
  for (const char* local : {"127.", "localhost:", "[::1]"}) {
    if (address.starts_with(local)) arguments.SetInt(GRPC_ARG_ENABLE_HTTP_PROXY, 0);
  }
  if (IsReplicated(address)) arguments.SetInt(GRPC_ARG_ENABLE_HTTP_PROXY, 0);
  return arguments;
}

// Daemons from before the trailer have only the wording.
bool SaysVersionChanged(const grpc::Status& status, const grpc::ClientContext& context) {
  return status.error_code() == grpc::FAILED_PRECONDITION &&
         (context.GetServerTrailingMetadata().contains(kIndexVersionKey) ||
          status.error_message().find(" is now version ") != std::string::npos);
}

}  // namespace

absl::StatusOr<std::unique_ptr<Connection>> Connection::Open(const Options& options,
                                                             const std::string& address) {
  if (!IsValidUtf8(options.index)) return InvalidArgument("the index's name is not UTF-8");
  Secrets secrets;
  POSTINGD_ASSIGN_OR_RETURN(secrets.credentials, CredentialsFor(options.tls));
  if (!options.token_file.empty()) {
    POSTINGD_ASSIGN_OR_RETURN(const std::string token, ReadToken(options.token_file));
    secrets.authorization = "Bearer " + token;
  }
  return Open(options, address, secrets);
}

absl::StatusOr<std::unique_ptr<Connection>> Connection::Open(const Options& options,
                                                             const std::string& address,
                                                             const Secrets& secrets) {
  POSTINGD_ASSIGN_OR_RETURN(const Replica target, AsOneTarget(address));
  const std::string& name = options.tls.server_name.empty() ? target.name : options.tls.server_name;
  const auto open_channel = [target = target.address, credentials = secrets.credentials,
                             arguments = ArgumentsFor(address, name)] {
    return grpc::CreateCustomChannel(target, credentials, arguments);
  };
  return std::unique_ptr<Connection>(new Connection(options, address, secrets, open_channel));
}

absl::StatusOr<std::unique_ptr<Connection>> Connection::ToReplica(const Replica& replica) const {
  POSTINGD_RETURN_IF_ERROR(replica.found);
  Options options = options_;
  if (options.tls.in_use() && options.tls.server_name.empty()) {
    options.tls.server_name = replica.name;
  }
  return Open(options, replica.address, secrets_);
}

Connection::Deadline Connection::NewDeadline() const {
  if (options_.timeout.count() <= 0) return Deadline::max();
  return std::chrono::system_clock::now() + options_.timeout;
}

std::unique_ptr<grpc::ClientContext> Connection::NewContext(Deadline deadline) const {
  auto context = std::make_unique<grpc::ClientContext>();
  context->set_deadline(deadline);
  if (!secrets_.authorization.empty()) {
    context->AddMetadata("authorization", secrets_.authorization);
  }
  return context;
}

absl::Status Connection::Call(const std::string& method,
                              const google::protobuf::MessageLite& request,
                              google::protobuf::MessageLite& response,
                              const std::stop_token& stop) {
  grpc::CompletionQueue& queue = ThreadLocalQueue();
  const Deadline deadline = NewDeadline();
  grpc::ByteBuffer reply;
  grpc::Status status;
  ChannelPool::Loan channel;
  std::unique_ptr<grpc::ClientContext> context;
  int attempts = 0;
  do {
    context = NewContext(deadline);
    const std::stop_callback cancel(stop, [&] { context->TryCancel(); });
    channel = {};
    channel = channels_.Borrow(ChannelPool::Use::kUnary);
    const auto call = channel.stub->PrepareUnaryCall(context.get(), MethodPath(method),
                                                     Serialize(request), &queue);
    call->StartCall();
    call->Finish(&reply, &status, this);
    NextEvent(queue, poll_limit());
  } while (ShouldRetry(status, *context, ++attempts, channel));
  return Explain(status.ok() ? Deserialize(reply, response) : status);
}

bool Connection::ShouldRetry(const grpc::Status& status, const grpc::ClientContext& context,
                             int attempts, const ChannelPool::Loan& channel) const {
  // The Python client has the same rules. docs/clients.md lists them.
  constexpr int kAttemptsIfUnavailable = 3, kAttemptsIfVersionChanged = 16;
  if (!IsReplicated(address_)) {
    return status.error_code() == grpc::UNAVAILABLE && channel.was_connected &&
           std::cmp_less_equal(attempts, ChannelPool::kChannelsPerUse);
  }
  // Replicas reload at different moments, and another may still have the version.
  if (SaysVersionChanged(status, context)) return attempts < kAttemptsIfVersionChanged;
  return (status.error_code() == grpc::UNAVAILABLE || status.error_code() == grpc::CANCELLED) &&
         attempts < kAttemptsIfUnavailable;
}

// After a reload the old version never answers again. If it does, the replicas differ.
void Connection::NoteVersion(const std::string& version) {
  if (!replicated_ || version.empty()) return;
  std::unique_lock lock(versions_mutex_);
  if (warned_of_versions_ || version == latest_version_) return;
  warned_of_versions_ = version == version_before_;
  version_before_ = std::exchange(latest_version_, version);
  if (!warned_of_versions_) return;
  const std::string warning = ReplicasDiffer(address_, version, version_before_);
  lock.unlock();
  options_.on_warning ? options_.on_warning(warning)
                      : fmt::print(stderr, "postingd: warning: {}\n", warning);
}

std::string ReplicasDiffer(const std::string& address, const std::string& version,
                           const std::string& other) {
  return fmt::format(
      "the replicas at {} hold different versions of the index, {} and {}, so answers may come "
      "from either; unless a reload is under way, give them all the same file",
      Printable(address), Printable(version), Printable(other));
}

absl::Status Connection::Explain(const grpc::Status& status) const {
  if (status.ok()) return absl::OkStatus();
  const auto code = static_cast<absl::StatusCode>(status.error_code());
  const std::string address = Printable(address_);
  std::string cause = Printable(status.error_message());
  switch (status.error_code()) {
    case grpc::UNAVAILABLE:
      // gRPC puts the system's words last, after its own.
      if (const size_t colon = cause.rfind(": "); colon != std::string::npos)
        cause.erase(0, colon + 2);
      return Error(
          code, "cannot reach {} ({}); check the address, and that 'postingd serve' runs there{}",
          address, cause,
          options_.tls.in_use() ? " with TLS and certificates that match this client's"
          : cause.find("closed") != std::string::npos || cause.find("reset") != std::string::npos
              ? " without TLS"
              : "");
    case grpc::DEADLINE_EXCEEDED:
      return Error(code, "{} did not answer within {} ms; allow a longer timeout", address,
                   options_.timeout.count());
    case grpc::CANCELLED:
      return Error(code, "{} cancelled the call; it may be stopping, or found this reader too slow",
                   address);
    case grpc::UNIMPLEMENTED:
      return Error(code, "{} lacks this call; check that it is postingd, and as new as this client",
                   address);
    default:
      return {code, cause};
  }
}

bool IsTransient(const absl::Status& error) {
  // RESOURCE_EXHAUSTED can also mean that a message is too large, which a retry cannot cure.
  const bool overloaded = absl::IsResourceExhausted(error) &&
                          error.message().find("larger than max") == absl::string_view::npos &&
                          error.message().find(" the limit of ") == absl::string_view::npos;
  return absl::IsUnavailable(error) || absl::IsCancelled(error) || overloaded;
}

std::string MethodPath(const std::string& method) { return "/postingd.v1.Decoder/" + method; }

grpc::ByteBuffer Serialize(const google::protobuf::MessageLite& message) {
  const grpc::Slice bytes(message.ByteSizeLong());
  message.SerializeWithCachedSizesToArray(const_cast<uint8_t*>(bytes.begin()));
  return {&bytes, 1};
}

grpc::Status Deserialize(grpc::ByteBuffer& bytes, google::protobuf::MessageLite& message) {
  return grpc::GenericDeserialize<grpc::ProtoBufferReader, void>(&bytes, &message);
}

}  // namespace postingd::client
