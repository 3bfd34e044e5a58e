#pragma once

#include <grpcpp/completion_queue.h>
#include <grpcpp/server_context.h>
#include <grpcpp/support/async_stream.h>
#include <grpcpp/support/async_unary_call.h>

#include <deque>
#include <memory>
#include <mutex>
#include <optional>

#include "common/runtime/worker_pool.h"
#include "server/rpc/admission/call_resources.h"
#include "server/rpc/admission/request_footprint.h"
#include "server/rpc/ops/metrics.h"
#include "server/rpc/reply.h"
#include "server/rpc/transport/authenticator.h"
#include "server/rpc/transport/completion.h"
#include "server/rpc/transport/raw_service.h"

namespace postingd {

// One RPC method, with everything that its calls need in order to run.
struct Endpoint {
  std::string name;
  RpcKind kind;
  Role role;
  RequestMeter measure;
  Method method;
  RawService& service;
  int number;  // The method's index in `service`.
  CallResources& resources;
  StallWatch& idle_calls;  // Where a persistent call waits for its next request.
  WorkerPool &workers, &slow_worker;
  const Authenticator& authenticator;
  Metrics::CallRecorder record = nullptr;
};

// Takes one call from its arrival, through admission, to its last message. A Call is kept alive by
// its pending operations, and never blocks a thread of the completion queue.
class Call : public std::enable_shared_from_this<Call> {
 public:
  // Asks gRPC for the next call of `endpoint`, without blocking. When that call arrives, it asks
  // for another in turn.
  static void Await(const Endpoint& endpoint);

  explicit Call(const Endpoint& endpoint)
      : endpoint_(endpoint), resources_(endpoint.resources), alive_(resources_.call_objects) {}
  Call(const Call&) = delete;
  ~Call() { EndRequest(/*answered=*/false); }

 private:
  struct PendingStep {
    std::optional<absl::StatusOr<Messages>> messages;  // Empty until built.
    size_t sent = 0;  // How many of `messages` have been sent or are being sent.
  };

  void OnArrival();
  void OnDone();
  void AwaitRequest();
  void OnRequest();
  absl::Status ReserveForRequest(uint64_t bytes);
  void EndRequest(bool answered);

  // Waits for a permit, and then passes it to `next`: at once on this thread, or later on a worker.
  // Fails the call if the queue is full.
  void Acquire(Admission& admission, uint64_t amount, size_t size_class,
               void (Call::*next)(Permit));

  // Like Acquire, for a call whose reply has been planned. If the call must wait, it first
  // exchanges its request memory for waiting memory.
  void AcquireWithPlan(Admission& admission, uint64_t amount, size_t size_class,
                       void (Call::*next)(Permit));

  // These are the stages between a request's arrival and its reply, in order.
  void AwaitRequestMemory();
  void Prepare(Permit request_memory);
  void AwaitQuerySlot(absl::StatusOr<Reply> reply);
  void AwaitReplyMemory(Permit query_slot);
  void StartReply(Permit permit);
  // Sends the next message if it is built and no send is in progress, and plans more steps while
  // there is room for them.
  void Advance();
  void SendNext(std::unique_lock<std::mutex>& lock);
  void PlanNext(std::unique_lock<std::mutex>& lock);
  void PlanAndBuild(bool on_worker);
  void Build(const Step& step, PendingStep& pending);
  void Send(const grpc::ByteBuffer& message, bool last);
  void Fail(const absl::Status& status);
  void Finish(const grpc::Status& status);

  const Endpoint& endpoint_;
  CallResources& resources_;
  ScopedCount alive_;  // Declared before the permits, so that the server outlives them.
  std::optional<ScopedCount> in_flight_, unanswered_;
  grpc::ServerContext context_;
  grpc::ByteBuffer request_;
  grpc::ServerAsyncResponseWriter<grpc::ByteBuffer> unary_{&context_};
  grpc::ServerAsyncWriter<grpc::ByteBuffer> stream_{&context_};
  grpc::ServerAsyncReaderWriter<grpc::ByteBuffer, grpc::ByteBuffer> persistent_{&context_};
  std::atomic<bool> cancelled_ = false;
  std::chrono::steady_clock::time_point arrived_;
  std::atomic<absl::StatusCode> outcome_ = absl::StatusCode::kOk;
  std::atomic<uint32_t> backends_ = 0;  // One bit for each v1::Backend that did some of the work.
  RequestFootprint footprint_;
  std::vector<Permit> request_permits_;     // Held for the request's bytes until they are parsed.
  Permit request_memory_, waiting_memory_;  // One of the two is held until the reply is admitted.
  Permit query_slot_;                       // Held until the reply is built.
  Permit stream_permit_, memory_permit_;
  Reply reply_;
  std::optional<IndexUsers::Entry> index_use_;

  std::mutex mutex_;
  std::deque<PendingStep> steps_;  // The steps that are planned but not fully sent, in order.
  bool replying_ = false;  // True from admission until the last message is sent or the reply fails.
  bool planning_ = false, planned_all_ = false, sending_ = false;
};

}  // namespace postingd
