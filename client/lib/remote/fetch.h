#pragma once

#include <grpcpp/alarm.h>

#include <functional>
#include <memory>

#include "client/lib/remote/connection.h"
#include "client/lib/remote/persistent_stream.h"
#include "client/lib/remote/reply_parser.h"

namespace postingd::client {

// Fetches all the results of one query. A fetch tries a unary call first, which is fastest for a
// small reply, and switches to a stream if the server advises one. If the stream breaks, the fetch
// resumes it where it stopped.
//
// A fetch has one operation at a time on its completion queue. The operation's tag is the fetch.
class Fetch {
 public:
  // The callback that receives the outcome. It may destroy the fetch.
  using Done = std::function<void(absl::StatusOr<CallSummary>)>;

  // Waits for the next event of `queue`, and advances the fetch that the event belongs to. Returns
  // false once the queue has shut down.
  static bool Step(grpc::CompletionQueue& queue, std::chrono::microseconds poll_limit);

  Fetch(Connection& connection, const Query& query, const ListDecoder& decoder, Receiver& receiver,
        grpc::CompletionQueue& queue);

  // Starts the fetch. `done` is called exactly once, either by Start or by a later Step.
  void Start(Done done);

  // Like Start above, but uses a persistent stream if `streams` offers one, and blocks while that
  // stream carries the query. Use this overload only if the caller would wait anyway.
  void Start(Done done, PersistentStreamPool& streams);

  // Cancels the call with `reason`, so that `done` is called sooner. Only the thread that calls
  // Step may call Cancel.
  void Cancel(const absl::Status& reason);

 private:
  void CallUnary();
  void OnUnaryDone(bool ok);
  void OpenStream(bool ok = true);
  void ReadNext(bool ok);
  void OnMessage(bool ok);
  void FinishStream();
  void OnStreamDone(bool ok);
  absl::Status ParseMessage();
  void End(absl::Status status);

  Connection& connection_;
  grpc::CompletionQueue& queue_;
  const Connection::Deadline deadline_;
  absl::StatusOr<v1::DecodeRequest> request_;
  ReplyParser parser_;
  Done done_;

  void (Fetch::*on_event_)(bool ok) = nullptr;
  ChannelPool::Loan channel_;
  std::unique_ptr<grpc::ClientContext> context_;
  std::unique_ptr<grpc::GenericClientAsyncResponseReader> unary_;
  std::unique_ptr<grpc::GenericClientAsyncReaderWriter> stream_;
  std::optional<grpc::Alarm> pause_;
  grpc::ByteBuffer message_;
  grpc::Status call_status_;
  absl::Status own_error_;  // The client's reason for cancelling the call, or OK.
  int attempts_ = 0;
  // The time at which to stop trying to resume. It is set only while the stream is broken.
  std::optional<Connection::Deadline> give_up_;
};

}  // namespace postingd::client
