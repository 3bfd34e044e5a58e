// The yardstick for delivery: a gRPC server that does nothing but send part of one standing buffer.
// Its Decode takes a size in bytes, as eight raw bytes.
#include <grpcpp/server.h>
#include <grpcpp/server_builder.h>

#include <cstdio>
#include <cstring>
#include <thread>
#include <vector>

#include "common/process_tuning.h"
#include "postingd/v1/decoder.grpc.pb.h"

namespace {

using Service = postingd::v1::Decoder::WithRawMethod_Decode<postingd::v1::Decoder::Service>;

struct Exchange {
  Exchange(Service& service, grpc::ServerCompletionQueue* queue) {
    service.RequestDecode(&context, &request, &responder, queue, queue, this);
  }

  grpc::ServerContext context;
  grpc::ByteBuffer request;
  grpc::ServerAsyncResponseWriter<grpc::ByteBuffer> responder{&context};
  bool answered = false;
};

void Answer(Service& service, grpc::ServerCompletionQueue* queue,
            const std::vector<char>& standing) {
  new Exchange(service, queue);
  void* tag = nullptr;
  for (bool ok = false; queue->Next(&tag, &ok);) {
    auto* exchange = static_cast<Exchange*>(tag);
    if (std::exchange(exchange->answered, true)) {
      delete exchange;
      continue;
    }
    new Exchange(service, queue);
    grpc::Slice asked;
    size_t size = 0;
    if (exchange->request.DumpToSingleSlice(&asked).ok() && asked.size() == sizeof size) {
      std::memcpy(&size, asked.begin(), sizeof size);
    }
    const grpc::Slice reply(standing.data(), std::min(size, standing.size()),
                            grpc::Slice::STATIC_SLICE);
    exchange->responder.Finish({&reply, 1}, grpc::Status::OK, exchange);
  }
}

}  // namespace

int main(int argc, char** argv) {
  if (argc != 2) {
    std::fputs("usage: standing_server ADDRESS\n", stderr);
    return 2;
  }
  postingd::TuneProcessForGrpc();
  const std::vector<char> standing(256 << 20, 1);
  Service service;
  grpc::ServerBuilder builder;
  builder.AddListeningPort(argv[1], grpc::InsecureServerCredentials()).RegisterService(&service);
  builder.AddChannelArgument(GRPC_ARG_ENABLE_CHANNELZ, 0);
  const auto queue = builder.AddCompletionQueue();
  const auto server = builder.BuildAndStart();
  if (!server) return 1;
  std::fputs("listening on the address given\n", stderr);
  const std::jthread second([&] { Answer(service, queue.get(), standing); });
  Answer(service, queue.get(), standing);
}
