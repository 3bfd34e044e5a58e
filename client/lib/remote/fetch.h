#pragma once

#include <grpcpp/alarm.h>

#include <functional>
#include <memory>

#include "client/lib/remote/connection.h"
#include "client/lib/remote/persistent_stream.h"
#include "client/lib/remote/reply_parser.h"

namespace postingd::client {

// Carries one query to its end. It tries a unary call, which is quickest for a small reply, turns
// to a stream if the server advises that, and continues a broken stream where it stopped.
//
// It has one operation at a time on its completion queue, tagged with itself.
class Fetch {
 public:
  // May destroy the fetch.
  using Done = std::function<void(absl::StatusOr<CallSummary>)>;

  // Runs the fetch that the queue's next event belongs to. False once the queue has shut down.
  static bool Step(grpc::CompletionQueue& queue, std::chrono::microseconds poll_limit);

  Fetch(Connection& connection, const Query& query, const ListDecoder& decoder, Receiver& receiver,
        grpc::CompletionQueue& queue);

  // `done` runs once, here or within Step.
  void Start(Done done);

  // The same for a caller that waits anyway: it blocks while a persistent stream carries the query.
  void Start(Done done, PersistentStreams& streams);

  // Hastens `done`. Only from the thread that calls Step.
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
  absl::Status own_error_;
  int attempts_ = 0;
  std::optional<Connection::Deadline> give_up_;  // Set while a stream is broken.
};

}  // namespace postingd::client
