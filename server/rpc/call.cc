#include "server/rpc/call.h"

#include "absl/cleanup/cleanup.h"
#include "absl/strings/cord.h"
#include "common/status.h"
#include "server/rpc/request_bytes.h"

namespace postingd {
namespace {

// What gRPC and this class take for any call.
constexpr uint64_t kCallOverheadBytes = 16 << 10;
// A larger request is parsed on a worker...
constexpr uint64_t kQuickRequestBytes = 2 << 10;
// ...and one larger than this needs a permit, and takes a place in the queue for each such amount.
constexpr uint64_t kSmallRequestBytes = 64 << 10;

absl::Status Overloaded(Traffic& traffic, std::string_view cause) {
  ++traffic.refusals;
  ++traffic.overloads;
  return Error(absl::StatusCode::kResourceExhausted,
               "the server is overloaded ({}); try again later", cause);
}

}  // namespace

void Call::Await(const Endpoint& endpoint) {
  const auto call = std::make_shared<Call>(endpoint);
  Completion* done = Tag([call](bool) { call->OnDone(); });
  call->context_.AsyncNotifyWhenDone(done);
  Completion* arrival = ArrivalTag(done, [call] { call->OnArrival(); });
  using Responder = grpc::internal::ServerAsyncStreamingInterface;
  Responder& responder = endpoint.shape == Shape::kUnary    ? static_cast<Responder&>(call->unary_)
                         : endpoint.shape == Shape::kStream ? static_cast<Responder&>(call->stream_)
                                                            : call->standing_;
  endpoint.service.RequestCall(endpoint.number, call->context_, call->request_, responder, arrival);
}

void Call::OnArrival() {
  const absl::Cleanup await_next = [this] { Await(endpoint_); };  // Once the reply is on its way.
  // Without a token a standing call is refused at once, as if it had come with a request.
  const bool stands = endpoint_.shape == Shape::kStanding &&
                      endpoint_.gatekeeper.Admit(context_, endpoint_.role).ok();
  stands ? AwaitRequest() : OnRequest();
}

void Call::AwaitRequest() {
  if (traffic_.draining) return Finish({grpc::UNAVAILABLE, "the server is stopping"});
  const auto self = shared_from_this();
  endpoint_.idle_calls.Start(this, 0, [self] { self->context_.TryCancel(); });
  standing_.Read(&request_, Tag([self](bool ok) {
    self->endpoint_.idle_calls.Stop(self.get());
    ok ? self->OnRequest() : self->Finish(grpc::Status::OK);
  }));
}

void Call::OnRequest() {
  if (endpoint_.record) arrived_ = std::chrono::steady_clock::now();
  in_flight_.emplace(traffic_.calls);
  unanswered_.emplace(traffic_.load.unanswered());
  traffic_.load.NoteArrival();
  if (const absl::Status refusal = endpoint_.gatekeeper.Admit(context_, endpoint_.role);
      !refusal.ok()) {
    return Fail(refusal);
  }
  // A compressed request is inflated only as far as its caller has earned.
  const absl::Status inflated = Inflate(request_, kSmallRequestBytes);
  const bool small = inflated.ok() && request_.Length() <= kSmallRequestBytes;
  if (!inflated.ok() && !absl::IsResourceExhausted(inflated)) return Fail(inflated);
  if (endpoint_.role == Role::kAnyone) {
    const bool tiny = small && request_.Length() <= kTokenlessRequestBytes;
    return tiny ? Prepare() : Fail(RequestTooLarge(kTokenlessRequestBytes));
  }
  if (small && request_.Length() <= kQuickRequestBytes) return Prepare();
  if (!small) {
    if (const absl::Status full = ReserveForRequest(request_.Length()); !full.ok())
      return Fail(full);
  }
  endpoint_.workers.Post([self = shared_from_this()] {
    const absl::Status status = Inflate(self->request_, kMaxRequestBytes,
                                        std::bind_front(&Call::ReserveForRequest, self.get()));
    status.ok() ? self->Prepare() : self->Admit(status, 0);
  });
}

absl::Status Call::ReserveForRequest(uint64_t bytes) {
  if (request_permits_.emplace_back(traffic_.large_requests.TryEnter(bytes)))
    return absl::OkStatus();
  return Overloaded(traffic_, "too many large requests");
}

// Lets go of what the request held, its index included, and counts it. A caller who hangs up once
// it is `answered` has cancelled nothing.
void Call::EndRequest(bool answered) {
  if (!in_flight_) return;
  index_use_.reset();
  reply_ = {};
  memory_permit_ = nullptr;
  if (endpoint_.record) {
    if (cancelled_ && !answered && outcome_ == absl::StatusCode::kOk) {
      // A client gives up at its own deadline, which may be a moment before the server's copy of
      // it.
      const bool late =
          std::chrono::system_clock::now() + std::chrono::milliseconds(20) >= context_.deadline();
      outcome_ = late ? absl::StatusCode::kDeadlineExceeded : absl::StatusCode::kCancelled;
    }
    const std::chrono::duration<double> taken = std::chrono::steady_clock::now() - arrived_;
    endpoint_.record(outcome_, backends_.exchange(0), taken.count());
  }
  unanswered_.reset();
  in_flight_.reset();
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
  if (endpoint_.shape == Shape::kStream) {
    stream_permit_ = traffic_.streams.TryEnter(1);
    if (!stream_permit_)
      return Fail(Overloaded(traffic_, "it has as many streams as --max-streams allows"));
  }
  const uint64_t request_size = request_.Length();
  absl::StatusOr<Reply> reply = endpoint_.method(request_);
  if (!reply.ok() || !reply->prepare_on_worker) return Admit(std::move(reply), request_size);
  endpoint_.workers.Post(
      [self = shared_from_this(), prepare = std::move(reply->prepare_on_worker), request_size] {
        if (!self->cancelled_) self->Admit(prepare(), request_size);
      });
}

void Call::Admit(absl::StatusOr<Reply> reply, uint64_t request_size) {
  request_permits_.clear();
  if (!reply.ok()) return Fail(reply.status());
  reply_ = *std::move(reply);
  // Probes must be answered under overload too, and their replies are tiny.
  if (endpoint_.role == Role::kAnyone) return StartReply(nullptr);
  if (reply_.index != nullptr) {
    index_use_.emplace(traffic_.index_users, *reply_.index, endpoint_.name, context_);
  }

  // A parsed request is a few times the size of its serialised form.
  const uint64_t memory = kCallOverheadBytes + 4 * request_size + reply_.memory;
  const bool is_short = memory <= Traffic::kShortCallBytes && reply_.most_steps == 1;
  Admission& lane = is_short ? traffic_.short_calls : traffic_.long_calls;
  // This may run deep inside gRPC, where the call must not be advanced or destroyed.
  auto later = [self = shared_from_this()](Permit permit) mutable {
    WorkerPool& workers = self->endpoint_.workers;
    workers.Post([call = std::move(self), permit = std::move(permit)]() mutable {
      call->StartReply(std::move(permit));
    });
  };
  std::optional<Permit> permit =
      lane.Enter(memory, {this, 1 + request_size / kSmallRequestBytes, std::move(later)});
  if (!permit) return Fail(Overloaded(traffic_, "its reply memory and its queue are full"));
  if (*permit) {
    StartReply(*std::move(permit));
  } else if (cancelled_) {
    lane.Withdraw(this);  // OnDone came too early to find it there.
  }
}

void Call::StartReply(Permit permit) {
  {
    const std::lock_guard lock(mutex_);
    memory_permit_ = std::move(permit);
    replying_ = true;
    planned_all_ = false;
  }
  Advance();
}

// Sends the next message if it is built and the last has gone; plans more while there is room.
void Call::Advance() {
  for (std::unique_lock lock(mutex_); replying_ && !cancelled_; lock.lock()) {
    if (!sending_ && !steps_.empty() && steps_.front().messages) {
      SendNext(lock);
    } else if (!planning_ && !planned_all_ && steps_.size() < reply_.most_steps) {
      PlanNext(lock);
    } else {
      return;
    }
  }
}

void Call::SendNext(std::unique_lock<std::mutex>& lock) {
  auto& [messages, sent] = steps_.front();
  sending_ = true;
  if (const absl::Status failure = messages->status(); !failure.ok()) {
    replying_ = false;
    lock.unlock();
    return Fail(failure);
  }
  grpc::ByteBuffer message;
  message.Swap(&(**messages)[sent++]);
  const bool last = planned_all_ && steps_.size() == 1 && sent == (*messages)->size();
  replying_ = !last;
  lock.unlock();
  if (last) unanswered_.reset();
  Send(message, last);
}

void Call::PlanNext(std::unique_lock<std::mutex>& lock) {
  planning_ = true;
  lock.unlock();
  if (reply_.planner == Executor::kInline) return PlanAndBuild(/*on_worker=*/false);
  endpoint_.workers.Post([self = shared_from_this()] { self->PlanAndBuild(/*on_worker=*/true); });
}

void Call::PlanAndBuild(bool on_worker) {
  Step step = reply_.next();
  std::unique_lock lock(mutex_);
  planning_ = false;
  planned_all_ = step.last;
  PendingStep& pending = steps_.emplace_back();
  lock.unlock();
  if (on_worker) Advance();  // Another worker may start on the next step.
  if (on_worker || step.executor == Executor::kInline) return Build(step, pending);
  WorkerPool& pool = step.executor == Executor::kApart ? endpoint_.slow_worker : endpoint_.workers;
  pool.Post([self = shared_from_this(), step = std::move(step), &pending] {
    self->Build(step, pending);
  });
}

void Call::Build(const Step& step, PendingStep& pending) {
  if (cancelled_) return;
  step.build({context_, traffic_.buffers, memory_permit_, cancelled_, backends_},
             [self = shared_from_this(), &pending](absl::StatusOr<Messages> messages) {
               {
                 const std::lock_guard lock(self->mutex_);
                 pending.messages = std::move(messages);
               }
               self->Advance();
             });
}

void Call::Send(const grpc::ByteBuffer& message, bool last) {
  traffic_.stalls.Start(this, message.Length(),
                        [self = shared_from_this()] { self->context_.TryCancel(); });
  Completion* sent = Tag([self = shared_from_this(), last](bool ok) {
    self->traffic_.stalls.Stop(self.get());
    {
      const std::lock_guard lock(self->mutex_);
      self->sending_ = false;
      const PendingStep& step = self->steps_.front();
      if (step.sent == (*step.messages)->size()) self->steps_.pop_front();
      if (!ok) self->replying_ = false;
    }
    if (!ok || !last || self->endpoint_.shape != Shape::kStanding) return self->Advance();
    self->EndRequest(/*answered=*/true);
    self->AwaitRequest();
  });
  if (endpoint_.shape == Shape::kUnary) {
    unary_.Finish(message, grpc::Status::OK, sent);
  } else if (endpoint_.shape == Shape::kStanding) {
    standing_.Write(message, sent);
  } else if (last) {
    stream_.WriteAndFinish(message, {}, grpc::Status::OK, sent);
  } else {
    stream_.Write(message, sent);
  }
}

void Call::Fail(const absl::Status& status) {
  outcome_ = status.code();
  if (status.GetPayload(kAdviceKey)) ++traffic_.advice_to_stream;
  status.ForEachPayload([this](absl::string_view key, const absl::Cord& value) {
    context_.AddTrailingMetadata(std::string(key), std::string(value));
  });
  Finish({static_cast<grpc::StatusCode>(status.code()), MessageOf(status)});
}

void Call::Finish(const grpc::Status& status) {
  Completion* sent = Tag([self = shared_from_this()](bool) {});
  switch (endpoint_.shape) {
    case Shape::kUnary:
      return unary_.FinishWithError(status, sent);
    case Shape::kStream:
      return stream_.Finish(status, sent);
    case Shape::kStanding:
      return standing_.Finish(status, sent);
  }
}

}  // namespace postingd
