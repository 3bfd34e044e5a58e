#include "client/lib/connection.h"

#include <grpcpp/create_channel.h>
#include <grpcpp/impl/codegen/proto_utils.h>

#include "common/status.h"
#include "common/text.h"

namespace postingd::client {
namespace {

grpc::ChannelArguments ArgumentsFor(const std::string& address) {
  grpc::ChannelArguments arguments;
  arguments.SetMaxReceiveMessageSize(-1);
  // Two clients get two connections, so that an export does not share one with short calls.
  arguments.SetInt(GRPC_ARG_USE_LOCAL_SUBCHANNEL_POOL, 1);
  arguments.SetInt(GRPC_ARG_INITIAL_RECONNECT_BACKOFF_MS, 100);
  arguments.SetInt(GRPC_ARG_MAX_RECONNECT_BACKOFF_MS, 1000);
  for (const char* local : {"127.", "localhost:", "[::1]"}) {
    if (address.starts_with(local)) arguments.SetInt(GRPC_ARG_ENABLE_HTTP_PROXY, 0);
  }
  return arguments;
}

}  // namespace

absl::StatusOr<std::unique_ptr<Connection>> Connection::Open(const Options& options) {
  if (options.address.find(':') == std::string::npos) {
    return InvalidArgument("{} is not an address; write HOST:PORT or unix:PATH",
                           Quoted(options.address));
  }
  if (!IsValidUtf8(options.index)) return InvalidArgument("the index's name is not UTF-8");
  const auto channel = grpc::CreateCustomChannel(
      options.address, grpc::InsecureChannelCredentials(), ArgumentsFor(options.address));
  return std::unique_ptr<Connection>(new Connection(options, channel));
}

Connection::Deadline Connection::NewDeadline() const {
  if (options_.timeout.count() <= 0) return Deadline::max();
  return std::chrono::system_clock::now() + options_.timeout;
}

std::unique_ptr<grpc::ClientContext> Connection::NewContext(Deadline deadline) const {
  auto context = std::make_unique<grpc::ClientContext>();
  context->set_deadline(deadline);
  return context;
}

absl::Status Connection::Call(const std::string& method,
                              const google::protobuf::MessageLite& request,
                              google::protobuf::MessageLite& response) {
  grpc::CompletionQueue queue;
  const auto context = NewContext(NewDeadline());
  const auto call =
      stub_.PrepareUnaryCall(context.get(), MethodPath(method), Serialize(request), &queue);
  grpc::ByteBuffer reply;
  grpc::Status status;
  call->StartCall();
  call->Finish(&reply, &status, this);
  void* tag = nullptr;
  bool ok = false;
  queue.Next(&tag, &ok);
  if (status.ok())
    status = grpc::GenericDeserialize<grpc::ProtoBufferReader, void>(&reply, &response);
  return Explain(status);
}

absl::Status Connection::Explain(const grpc::Status& status) const {
  if (status.ok()) return absl::OkStatus();
  const auto code = static_cast<absl::StatusCode>(status.error_code());
  const std::string address = Printable(options_.address);
  std::string cause = Printable(status.error_message());
  switch (status.error_code()) {
    case grpc::UNAVAILABLE:
      // gRPC puts the system's words last, after its own.
      if (const size_t colon = cause.rfind(": "); colon != std::string::npos)
        cause.erase(0, colon + 2);
      return Error(code,
                   "cannot reach {} ({}); check the address, and that 'postingd serve' runs there",
                   address, cause);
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

std::string MethodPath(const std::string& method) { return "/postingd.v1.Decoder/" + method; }

grpc::ByteBuffer Serialize(const google::protobuf::MessageLite& message) {
  const grpc::Slice bytes(message.ByteSizeLong());
  message.SerializeWithCachedSizesToArray(const_cast<uint8_t*>(bytes.begin()));
  return {&bytes, 1};
}

}  // namespace postingd::client
