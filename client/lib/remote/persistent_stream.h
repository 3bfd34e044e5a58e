#pragma once

#include <chrono>
#include <deque>
#include <memory>
#include <mutex>

#include "client/lib/remote/connection.h"

namespace postingd::client {

// A DecodeEach or SearchEach call, which carries one query after another. Starting and ending a
// gRPC call takes as long as all the rest of a short one. Not thread-safe.
class PersistentStream {
 public:
  using Clock = std::chrono::steady_clock;

  PersistentStream(Connection& connection, const char* method);
  ~PersistentStream() { Close(); }

  // Follow it with Receive until the reply's last message.
  void Send(const grpc::ByteBuffer& request);

  // False if the stream has ended, or if `deadline` has passed, which ends it.
  bool Receive(grpc::ByteBuffer& message, Connection::Deadline deadline);

  // Ends the stream, if it has not ended, and returns why it did.
  const grpc::Status& Close();

  const grpc::ClientContext& context() const { return *context_; }
  Clock::time_point opened() const { return opened_; }

 private:
  // Waits for all the operations under way. False if one failed.
  bool Settle(Connection::Deadline deadline);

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

// Any other end of a persistent stream may have had nothing to do with the request on it.
bool IsAnswerToRequest(const grpc::Status& status);

// The persistent streams of one connection and method. Safe to call from many threads.
class PersistentStreams {
 public:
  PersistentStreams(Connection& connection, const char* method)
      : connection_(connection), method_(method) {}

  // Null unless calls have been coming close together, and the server has the call.
  std::unique_ptr<PersistentStream> Take();

  // For a stream whose last reply was read to its end.
  void PutBack(std::unique_ptr<PersistentStream> stream);

  // For any other.
  void NoteEnd(const grpc::Status& status);

 private:
  using Clock = PersistentStream::Clock;

  Connection& connection_;
  const char* const method_;
  std::mutex mutex_;
  std::deque<std::unique_ptr<PersistentStream>> idle_;  // The last used is at the back.
  Clock::time_point last_call_, unsupported_until_;
  unsigned close_calls_ = 0;
};

}  // namespace postingd::client
