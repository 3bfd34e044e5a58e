#pragma once

#include <chrono>
#include <deque>
#include <memory>
#include <mutex>

#include "client/lib/remote/connection.h"

namespace postingd::client {

// A long-lived DecodeEach or SearchEach call that carries one query after another. Reusing a call
// saves time, because starting and ending a gRPC call takes as long as all the other work of a
// short query. Not thread-safe.
class PersistentStream {
 public:
  using Clock = std::chrono::steady_clock;

  PersistentStream(Connection& connection, const char* method);
  ~PersistentStream() { Close(); }

  // Sends one request. The caller must then call Receive until it has the reply's last message.
  void Send(const grpc::ByteBuffer& request);

  // Reads the next message into `message`. Returns false if the stream has ended, or if `deadline`
  // has passed, which also ends the stream.
  bool Receive(grpc::ByteBuffer& message, Connection::Deadline deadline);

  // Ends the stream if it is still open, and returns the status that it ended with.
  const grpc::Status& Close();

  const grpc::ClientContext& context() const { return *context_; }
  Clock::time_point opened() const { return opened_; }

 private:
  // Waits for all pending operations. Returns false if one failed or `deadline` passed.
  bool AwaitPendingOperations(Connection::Deadline deadline);

  const Clock::time_point opened_ = Clock::now();
  const std::chrono::microseconds poll_limit_;
  const ChannelPool::Loan channel_;
  grpc::CompletionQueue queue_;
  const std::unique_ptr<grpc::ClientContext> context_;
  std::unique_ptr<grpc::GenericClientAsyncReaderWriter> stream_;  // Null once closed.
  int operations_ = 0;
  bool ended_ = false, timed_out_ = false;
  grpc::Status status_;
};

// Returns whether `status`, which ended a persistent stream, is the outcome of the request that the
// stream was carrying. Any other status may be unrelated to that request.
bool IsAnswerToRequest(const grpc::Status& status);

// A pool of persistent streams for one connection and method. Safe to call from many threads.
class PersistentStreamPool {
 public:
  PersistentStreamPool(Connection& connection, const char* method)
      : connection_(connection), method_(method) {}

  // Returns an idle stream or a new one. Returns null if the caller should make an ordinary call:
  // when recent calls were not close together, the server lacks the method, or there are replicas.
  std::unique_ptr<PersistentStream> Take();

  // Puts `stream` back in the pool. Its last reply must have been read to the end.
  void PutBack(std::unique_ptr<PersistentStream> stream);

  // Records the final status of a stream that ended and so cannot be put back.
  void NoteEnd(const grpc::Status& status);

 private:
  using Clock = PersistentStream::Clock;

  Connection& connection_;
  const char* const method_;
  std::mutex mutex_;
  std::deque<std::unique_ptr<PersistentStream>> idle_;  // The most recently used is at the back.
  Clock::time_point last_call_, unsupported_until_;
  // The number of consecutive calls that came soon after the one before.
  unsigned rapid_calls_ = 0;
};

}  // namespace postingd::client
