#pragma once

#include <grpcpp/impl/service_type.h>
#include <grpcpp/server_builder.h>

#include <deque>
#include <string>

#include "google/protobuf/descriptor.h"
#include "server/rpc/transport/completion.h"

namespace postingd {

// The pattern of requests and reply messages in a method's calls.
enum class RpcKind : uint8_t {
  kUnary,
  kStream,      // One request, and many reply messages.
  kPersistent,  // One request after another. Each is admitted and counted as a call of its own.
};

// A service whose calls arrive on a completion queue, and take and return raw bytes.
class RawService : grpc::Service {
 public:
  explicit RawService(const google::protobuf::ServiceDescriptor& descriptor)
      : descriptor_(descriptor) {
    using Type = grpc::internal::RpcMethod;
    for (int number = 0; number < descriptor.method_count(); ++number) {
      const std::string& path =
          paths_.emplace_back("/" + name() + "/" + std::string(descriptor.method(number)->name()));
      const RpcKind kind = ShapeOf(number);
      AddMethod(new grpc::internal::RpcServiceMethod(path.c_str(),
                                                     kind == RpcKind::kUnary ? Type::NORMAL_RPC
                                                     : kind == RpcKind::kStream
                                                         ? Type::SERVER_STREAMING
                                                         : Type::BIDI_STREAMING,
                                                     nullptr));
      MarkMethodRaw(number);
    }
  }

  std::string name() const { return std::string(descriptor_.full_name()); }
  // Returns the index of `method`, which must be one of the service's methods.
  int NumberOf(const std::string& method) const {
    return descriptor_.FindMethodByName(method)->index();
  }

  RpcKind ShapeOf(int number) const {
    const google::protobuf::MethodDescriptor& method = *descriptor_.method(number);
    if (method.client_streaming()) return RpcKind::kPersistent;
    return method.server_streaming() ? RpcKind::kStream : RpcKind::kUnary;
  }

  void Register(grpc::ServerBuilder& builder, grpc::ServerCompletionQueue& queue) {
    builder.RegisterService(this);
    queue_ = &queue;
  }

  // Asks gRPC for the next call of method `number`, and has gRPC queue `arrival` when the call
  // arrives. A persistent call arrives without a request, so `request` is not filled in for it.
  void RequestCall(int number, grpc::ServerContext& context, grpc::ByteBuffer& request,
                   grpc::internal::ServerAsyncStreamingInterface& responder, Completion* arrival) {
    switch (ShapeOf(number)) {
      case RpcKind::kUnary:
        return RequestAsyncUnary(number, &context, &request, &responder, queue_, queue_, arrival);
      case RpcKind::kStream:
        return RequestAsyncServerStreaming(number, &context, &request, &responder, queue_, queue_,
                                           arrival);
      case RpcKind::kPersistent:
        return RequestAsyncBidiStreaming(number, &context, &responder, queue_, queue_, arrival);
    }
  }

 private:
  const google::protobuf::ServiceDescriptor& descriptor_;
  std::deque<std::string> paths_;  // The methods' paths, to which gRPC keeps only pointers.
  grpc::ServerCompletionQueue* queue_ = nullptr;
};

}  // namespace postingd
