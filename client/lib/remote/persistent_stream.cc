#include "client/lib/remote/persistent_stream.h"

#include "client/lib/remote/event_wait.h"

namespace postingd::client {
namespace {

using namespace std::chrono_literals;

// So many calls in a row, each this soon after the one before, are worth a stream.
constexpr unsigned kRapidCallsBeforeStreaming = 8;
constexpr auto kCloseCall = 100ms;

// Renewing it lets a proxy balance the calls, and a server retire the connection.
constexpr auto kStreamLife = 1s;

}  // namespace

PersistentStream::PersistentStream(Connection& connection, const char* method)
    : poll_limit_(connection.poll_limit()),
      channel_(connection.channels().Borrow(ChannelPool::Use::kUnary)),
      context_(connection.NewContext(Connection::Deadline::max())) {
  context_->set_initial_metadata_corked(true);  // The headers leave with the first request.
  stream_ = channel_.stub->PrepareCall(context_.get(), MethodPath(method), &queue_);
  stream_->StartCall(this);
}

void PersistentStream::Send(const grpc::ByteBuffer& request) {
  ++operations_;
  stream_->Write(request, this);
}

bool PersistentStream::Receive(grpc::ByteBuffer& message, Connection::Deadline deadline) {
  ++operations_;
  stream_->Read(&message, this);
  ended_ = !AwaitPendingOperations(deadline);
  return !ended_;
}

const grpc::Status& PersistentStream::Close() {
  if (!stream_) return status_;
  if (!ended_) context_->TryCancel();
  ++operations_;
  stream_->Finish(&status_, this);
  AwaitPendingOperations(Connection::Deadline::max());
  stream_ = nullptr;
  if (timed_out_) status_ = {grpc::DEADLINE_EXCEEDED, ""};
  return status_;
}

bool PersistentStream::AwaitPendingOperations(Connection::Deadline deadline) {
  bool sound = true;
  while (operations_ > 0) {
    const std::optional<Event> event = NextEvent(queue_, poll_limit_, deadline);
    // A slow consumer may let the deadline pass while messages are there to be read.
    const bool late = deadline != Connection::Deadline::max() &&
                      (!event || std::chrono::system_clock::now() >= deadline);
    if (late) {
      timed_out_ = true;
      deadline = Connection::Deadline::max();
      context_->TryCancel();
    }
    if (event) --operations_;
    sound = sound && !late && event && event->ok;
  }
  return sound;
}

bool IsAnswerToRequest(const grpc::Status& status) {
  return std::ranges::count(
             std::array{grpc::INVALID_ARGUMENT, grpc::NOT_FOUND, grpc::FAILED_PRECONDITION,
                        grpc::RESOURCE_EXHAUSTED, grpc::DEADLINE_EXCEEDED},
             status.error_code()) > 0;
}

std::unique_ptr<PersistentStream> PersistentStreamPool::Take() {
  // A stream would keep to one replica.
  if (IsReplicated(connection_.address())) return nullptr;
  const Clock::time_point now = Clock::now();
  std::unique_ptr<PersistentStream> stream, expired;  // Closed outside the lock.
  {
    const std::lock_guard lock(mutex_);
    rapid_calls_ = now - std::exchange(last_call_, now) < kCloseCall
                       ? std::min(rapid_calls_ + 1, kRapidCallsBeforeStreaming)
                       : 0;
    if (!idle_.empty() && now - idle_.front()->opened() > kStreamLife) {
      expired = std::move(idle_.front());
      idle_.pop_front();
    }
    if (rapid_calls_ < kRapidCallsBeforeStreaming || now < unsupported_until_) return nullptr;
    if (!idle_.empty()) {
      stream = std::move(idle_.back());
      idle_.pop_back();
    }
  }
  if (stream && now - stream->opened() <= kStreamLife) return stream;
  // First, so that their channels count as free.
  stream.reset();
  expired.reset();
  return std::make_unique<PersistentStream>(connection_, method_);
}

void PersistentStreamPool::PutBack(std::unique_ptr<PersistentStream> stream) {
  const std::lock_guard lock(mutex_);
  idle_.push_back(std::move(stream));
}

void PersistentStreamPool::NoteEnd(const grpc::Status& status) {
  const std::lock_guard lock(mutex_);
  if (status.error_code() == grpc::UNAVAILABLE) rapid_calls_ = 0;
  // An older server, or a proxy that lets through only the calls that it knows.
  if (status.error_code() == grpc::UNIMPLEMENTED ||
      status.error_code() == grpc::PERMISSION_DENIED) {
    unsupported_until_ = Clock::now() + 1min;
  }
}

}  // namespace postingd::client
