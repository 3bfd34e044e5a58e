#include "server/rpc/call.h"

#include "absl/cleanup/cleanup.h"
#include "absl/strings/cord.h"
#include "common/status.h"

namespace postingd {
namespace {

// What gRPC and this class take for any call.
constexpr uint64_t kCallOverheadBytes = 16 << 10;
// A larger request is parsed on a worker, and takes a place in the queue for each such amount.
constexpr uint64_t kSmallRequestBytes = 64 << 10;

absl::Status Overloaded(Traffic& traffic, std::string_view cause) {
  ++traffic.refusals;
  return Error(absl::StatusCode::kResourceExhausted,
               "the server is overloaded ({}); try again later", cause);
}

}  // namespace

void Call::Await(const Endpoint& endpoint) {
  const auto call = std::make_shared<Call>(endpoint);
  Completion* done = Tag([call](bool) { call->OnDone(); });
  call->context_.AsyncNotifyWhenDone(done);
  Completion* arrival = ArrivalTag(done, [call] { call->OnArrival(); });
  if (endpoint.streams) {
    endpoint.request_call(call->context_, call->request_, call->stream_, arrival);
  } else {
    endpoint.request_call(call->context_, call->request_, call->unary_, arrival);
  }
}

Call::~Call() {
  if (!in_flight_ || !endpoint_.record) return;
  if (cancelled_ && outcome_ == absl::StatusCode::kOk) {
    // A client gives up at its own deadline, which may be a moment before the server's copy of it.
    const bool late =
        std::chrono::system_clock::now() + std::chrono::milliseconds(20) >= context_.deadline();
    outcome_ = late ? absl::StatusCode::kDeadlineExceeded : absl::StatusCode::kCancelled;
  }
  const std::chrono::duration<double> taken = std::chrono::steady_clock::now() - arrived_;
  endpoint_.record(outcome_, backends_, taken.count());
}

void Call::OnArrival() {
  if (endpoint_.record) arrived_ = std::chrono::steady_clock::now();
  in_flight_.emplace(traffic_.calls);
  const absl::Cleanup await_next = [this] { Await(endpoint_); };  // Once the reply is on its way.
  if (const absl::Status refusal = endpoint_.gatekeeper.Admit(context_, endpoint_.role);
      !refusal.ok()) {
    return Fail(refusal);
  }
  if (request_.Length() <= kSmallRequestBytes) return Prepare();
  request_permit_ = traffic_.large_requests.TryEnter(request_.Length());
  if (!request_permit_) return Fail(Overloaded(traffic_, "too many large requests"));
  endpoint_.workers.Post([self = shared_from_this()] { self->Prepare(); });
}

// The call has ended, or been cancelled, or passed its deadline.
void Call::OnDone() {
  if (!context_.IsCancelled()) return;
  cancelled_ = true;
  traffic_.short_calls.Withdraw(this);
  traffic_.long_calls.Withdraw(this);
}

void Call::Prepare() {
  if (cancelled_) return;
  if (endpoint_.streams) {
    stream_permit_ = traffic_.streams.TryEnter(1);
    if (!stream_permit_)
      return Fail(Overloaded(traffic_, "it has as many streams as --max-streams allows"));
  }
  const uint64_t request_size = request_.Length();
  absl::StatusOr<Reply> reply = endpoint_.method(request_);
  request_permit_ = nullptr;
  if (!reply.ok()) return Fail(reply.status());
  reply_ = *std::move(reply);

  // A parsed request is a few times the size of its serialised form.
  const uint64_t memory = kCallOverheadBytes + 4 * request_size + reply_.memory;
  const bool is_short = memory <= Traffic::kShortCallBytes && reply_.most_messages == 1;
  Admission& lane = is_short ? traffic_.short_calls : traffic_.long_calls;
  // This may run deep inside gRPC, where the call must not be advanced or destroyed.
  auto later = [self = shared_from_this()](Permit permit) mutable {
    self->memory_permit_ = std::move(permit);
    WorkerPool& workers = self->endpoint_.workers;
    workers.Post([call = std::move(self)] { call->Advance(); });
  };
  std::optional<Permit> permit =
      lane.Enter(memory, {this, 1 + request_size / kSmallRequestBytes, std::move(later)});
  if (!permit) return Fail(Overloaded(traffic_, "its reply memory and its queue are full"));
  if (*permit) {
    memory_permit_ = *std::move(permit);
    Advance();
  } else if (cancelled_) {
    lane.Withdraw(this);  // OnDone came too early to find it there.
  }
}

// Sends the next message if it is built and the last has gone; plans more while there is room.
void Call::Advance() {
  std::unique_lock lock(mutex_);
  while (!ended_ && !cancelled_) {
    if (!sending_ && !messages_.empty() && messages_.front().has_value()) {
      const absl::StatusOr<grpc::ByteBuffer> message = *std::move(messages_.front());
      messages_.pop_front();
      const bool last = planned_all_ && messages_.empty();
      sending_ = true;
      ended_ = last || !message.ok();
      lock.unlock();
      message.ok() ? Send(*message, last) : Fail(message.status());
    } else if (!planned_all_ && messages_.size() + sending_ < reply_.most_messages) {
      PlannedMessage planned = reply_.next();
      planned_all_ = planned.last;
      Message& message = messages_.emplace_back();
      lock.unlock();
      if (planned.pace == Pace::kQuick) {
        Build(planned, message);
      } else {
        WorkerPool& pool = planned.pace == Pace::kSlow ? endpoint_.slow_worker : endpoint_.workers;
        pool.Post([self = shared_from_this(), planned = std::move(planned), &message] {
          self->Build(planned, message);
          self->Advance();
        });
      }
    } else {
      return;
    }
    lock.lock();
  }
}

void Call::Build(const PlannedMessage& planned, Message& message) {
  if (cancelled_) return;
  absl::StatusOr<grpc::ByteBuffer> built =
      planned.build({traffic_.buffers, memory_permit_, cancelled_, backends_});
  const std::lock_guard lock(mutex_);
  message = std::move(built);
}

void Call::Send(const grpc::ByteBuffer& message, bool last) {
  traffic_.stalls.Start(this, message.Length(),
                        [self = shared_from_this()] { self->context_.TryCancel(); });
  Completion* sent = Tag([self = shared_from_this()](bool ok) {
    self->traffic_.stalls.Stop(self.get());
    {
      const std::lock_guard lock(self->mutex_);
      self->sending_ = false;
      if (!ok) self->ended_ = true;
    }
    self->Advance();
  });
  if (!endpoint_.streams) {
    unary_.Finish(message, grpc::Status::OK, sent);
  } else if (last) {
    stream_.WriteAndFinish(message, {}, grpc::Status::OK, sent);
  } else {
    stream_.Write(message, sent);
  }
}

void Call::Fail(const absl::Status& status) {
  outcome_ = status.code();
  if (const auto advice = status.GetPayload(kAdviceKey)) {
    context_.AddTrailingMetadata(kAdviceKey, std::string(*advice));
  }
  const grpc::Status error(static_cast<grpc::StatusCode>(status.code()), MessageOf(status));
  Completion* sent = Tag([self = shared_from_this()](bool) {});
  endpoint_.streams ? stream_.Finish(error, sent) : unary_.FinishWithError(error, sent);
}

}  // namespace postingd
