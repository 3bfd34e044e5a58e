#include "client/lib/remote/fetch.h"

#include <grpcpp/support/proto_buffer_reader.h>

#include "client/lib/remote/event_wait.h"
#include "client/lib/requests.h"
#include "kernels/codecs/registry.h"

namespace postingd::client {
namespace {

// Past this a stream is quicker, because its messages stay in the cache and overlap.
constexpr uint64_t kMaxUnaryReplyBytes = 4 << 20;

bool TravelsPacked(const Query& query, Delivery delivery) {
  return query.packed || delivery == Delivery::kPacked ||
         (delivery == Delivery::kAuto && query.backend == v1::BACKEND_AUTO);
}

bool AdvisesAStream(const grpc::ClientContext& context) {
  return context.GetServerTrailingMetadata().contains("postingd-advice");
}

}  // namespace

bool Fetch::Step(grpc::CompletionQueue& queue, std::chrono::microseconds poll_limit) {
  const std::optional<Event> event = NextEvent(queue, poll_limit);
  if (!event) return false;
  Fetch& fetch = *static_cast<Fetch*>(event->tag);
  (fetch.*fetch.on_event_)(event->ok);
  return true;
}

Fetch::Fetch(Connection& connection, const Query& query, const ListDecoder& decoder,
             Receiver& receiver, grpc::CompletionQueue& queue)
    : connection_(connection),
      queue_(queue),
      deadline_(connection.NewDeadline()),
      request_(RequestFor<v1::DecodeRequest>(query, connection)),
      parser_(query, TravelsPacked(query, connection.options().delivery) ? &decoder : nullptr,
              receiver) {
  if (!request_.ok()) return;
  request_->set_backend(query.backend);
  request_->set_max_reply_bytes(kMaxUnaryReplyBytes);
  request_->mutable_batch()->set_with_terms(query.with_terms);
  if (!TravelsPacked(query, connection.options().delivery)) return;
  request_->mutable_batch()->set_tile_runs(true);
  request_->mutable_batch()->set_packed_frequencies(query.with_frequencies);
  for (const Codec* codec : AllCodecs()) {
    request_->mutable_batch()->add_packed_codecs(static_cast<uint32_t>(codec->id));
  }
}

void Fetch::Start(Done done) {
  done_ = std::move(done);
  if (!request_.ok()) return End(request_.status());
  request_->has_list_span() ? OpenStream() : CallUnary();
}

void Fetch::Start(Done done, PersistentStreamPool& streams) {
  std::unique_ptr<PersistentStream> stream =
      request_.ok() && !request_->has_list_span() ? streams.Take() : nullptr;
  if (!stream) return Start(std::move(done));
  done_ = std::move(done);
  stream->Send(Serialize(*request_));
  while (!parser_.finished() && stream->Receive(message_, deadline_)) {
    if (const absl::Status status = ParseMessage(); !status.ok()) return End(status);
  }
  if (parser_.finished()) {
    streams.PutBack(std::move(stream));
    return End(absl::OkStatus());
  }
  call_status_ = stream->Close();
  streams.NoteEnd(call_status_);
  if (parser_.started()) return OnStreamDone(true);
  if (AdvisesAStream(stream->context())) return OpenStream();
  if (IsAnswerToRequest(call_status_)) return End(connection_.Explain(call_status_));
  CallUnary();
}

void Fetch::Cancel(const absl::Status& reason) {
  own_error_.Update(reason);
  if (context_) context_->TryCancel();
}

void Fetch::CallUnary() {
  unary_ = nullptr;  // A call lives in its context's memory.
  context_ = connection_.NewContext(deadline_);
  channel_ = {};
  channel_ = connection_.channels().Borrow(ChannelPool::Use::kUnary);
  unary_ = channel_.stub->PrepareUnaryCall(context_.get(), MethodPath("Decode"),
                                           Serialize(*request_), &queue_);
  on_event_ = &Fetch::OnUnaryDone;
  unary_->StartCall();
  unary_->Finish(&message_, &call_status_, this);
}

void Fetch::OnUnaryDone(bool /*ok*/) {
  if (call_status_.ok()) return End(ParseMessage());
  if (AdvisesAStream(*context_)) return OpenStream();
  if (own_error_.ok() && connection_.ShouldRetry(call_status_, *context_, ++attempts_, channel_))
    return CallUnary();
  End(connection_.Explain(call_status_));
}

void Fetch::OpenStream(bool /*ok*/) {
  if (!own_error_.ok()) return End(own_error_);
  if (parser_.started()) {
    *request_->mutable_resume_from() = parser_.resume_point();
    request_->set_index_version(parser_.summary().head.index_version());
  }
  unary_ = nullptr;
  stream_ = nullptr;
  context_ = connection_.NewContext(deadline_);
  context_->set_initial_metadata_corked(true);  // The headers leave with the request.
  channel_ = {};
  channel_ = connection_.channels().Borrow(ChannelPool::Use::kStream);
  stream_ = channel_.stub->PrepareCall(context_.get(), MethodPath("DecodeStream"), &queue_);
  stream_->StartCall(this);
  on_event_ = &Fetch::ReadNext;
  stream_->WriteLast(Serialize(*request_), {}, this);
}

void Fetch::ReadNext(bool /*ok*/) {
  on_event_ = &Fetch::OnMessage;
  stream_->Read(&message_, this);
}

void Fetch::OnMessage(bool ok) {
  if (!ok) return FinishStream();
  give_up_.reset();
  if (own_error_.ok()) {
    if (const absl::Status status = ParseMessage(); !status.ok()) Cancel(status);
  }
  ReadNext(true);
}

void Fetch::FinishStream() {
  on_event_ = &Fetch::OnStreamDone;
  stream_->Finish(&call_status_, this);
}

void Fetch::OnStreamDone(bool /*ok*/) {
  if (!own_error_.ok() || parser_.finished() || call_status_.ok()) return End(own_error_);
  const absl::Status error = connection_.Explain(call_status_);
  if (!parser_.started() || absl::IsFailedPrecondition(error)) {
    if (connection_.ShouldRetry(call_status_, *context_, ++attempts_, channel_))
      return OpenStream();
  }
  if (!parser_.started()) return End(error);
  const auto now = std::chrono::system_clock::now();
  if (!give_up_) give_up_ = now + connection_.options().resume_timeout;
  if (!IsTransient(error) || now >= *give_up_) {
    return End(WithContext(
        fmt::format("the stream broke after {} docIDs", parser_.summary().doc_ids), error));
  }
  on_event_ = &Fetch::OpenStream;
  pause_.emplace().Set(&queue_, now + kResumePause, this);
}

absl::Status Fetch::ParseMessage() {
  absl::Status status;
  {
    grpc::ProtoBufferReader reader(&message_);
    status = reader.status().ok() ? parser_.Parse(reader, message_.Length())
                                  : connection_.Explain(reader.status());
  }
  message_.Clear();
  return status;
}

void Fetch::End(absl::Status status) {
  if (status.ok() && !parser_.finished())
    status = absl::DataLossError("the server's reply stops short");
  if (status.ok()) connection_.NoteVersion(parser_.summary().head.index_version());
  channel_ = {};
  const Done done = std::move(done_);
  status.ok() ? done(parser_.summary()) : done(status);
}

}  // namespace postingd::client
