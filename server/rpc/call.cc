#include "server/rpc/call.h"

#include "absl/cleanup/cleanup.h"
#include "absl/strings/cord.h"
#include "common/status.h"
#include "common/text.h"
#include "server/rpc/transport/request_bytes.h"

namespace postingd {
namespace {

// What gRPC and this class take for any call.
constexpr uint64_t kCallOverheadBytes = 16 << 10;
// A larger request is parsed on a worker...
constexpr uint64_t kQuickRequestBytes = 2 << 10;
// ...and one larger than this needs a permit for its bytes.
constexpr uint64_t kSmallRequestBytes = 64 << 10;

absl::Status Overloaded(CallResources& resources, std::string_view cause) {
  ++resources.recent_overloads;
  ++resources.overloads;
  return Error(absl::StatusCode::kResourceExhausted,
               "the server is overloaded ({}); try again later", cause);
}

absl::Status QueueIsFull(CallResources& resources) {
  return Overloaded(resources, "its queue for calls of this size is full");
}

}  // namespace

void Call::Await(const Endpoint& endpoint) {
  const auto call = std::make_shared<Call>(endpoint);
  Completion* done = Tag([call](bool) { call->OnDone(); });
  call->context_.AsyncNotifyWhenDone(done);
  Completion* arrival = ArrivalTag(done, [call] { call->OnArrival(); });
  using Responder = grpc::internal::ServerAsyncStreamingInterface;
  Responder& responder = endpoint.kind == RpcKind::kUnary ? static_cast<Responder&>(call->unary_)
                         : endpoint.kind == RpcKind::kStream
                             ? static_cast<Responder&>(call->stream_)
                             : call->persistent_;
  endpoint.service.RequestCall(endpoint.number, call->context_, call->request_, responder, arrival);
}

void Call::OnArrival() {
  const absl::Cleanup await_next = [this] { Await(endpoint_); };  // Once the reply is on its way.
  // Without a token a persistent call is refused at once, as if it had come with a request.
  const bool is_persistent = endpoint_.kind == RpcKind::kPersistent &&
                             endpoint_.authenticator.Admit(context_, endpoint_.role).ok();
  is_persistent ? AwaitRequest() : OnRequest();
}

void Call::AwaitRequest() {
  if (resources_.draining) return Finish({grpc::UNAVAILABLE, "the server is stopping"});
  const auto self = shared_from_this();
  endpoint_.idle_calls.Start(this, 0, [self] { self->context_.TryCancel(); });
  persistent_.Read(&request_, Tag([self](bool ok) {
    self->endpoint_.idle_calls.Stop(self.get());
    ok ? self->OnRequest() : self->Finish(grpc::Status::OK);
  }));
}

void Call::OnRequest() {
  if (endpoint_.record) arrived_ = std::chrono::steady_clock::now();
  in_flight_.emplace(resources_.calls);
  unanswered_.emplace(resources_.load.unanswered());
  resources_.load.NoteArrival();
  if (const absl::Status refusal = endpoint_.authenticator.Admit(context_, endpoint_.role);
      !refusal.ok()) {
    return Fail(refusal);
  }
  // A compressed request is inflated only as far as its caller has earned.
  const absl::Status inflated = Inflate(request_, kSmallRequestBytes);
  const bool small = inflated.ok() && request_.Length() <= kSmallRequestBytes;
  if (!inflated.ok() && !absl::IsResourceExhausted(inflated)) return Fail(inflated);
  if (endpoint_.role == Role::kAnyone) {
    const bool tiny = small && request_.Length() <= kTokenlessRequestBytes;
    return tiny ? Prepare(nullptr) : Fail(RequestTooLarge(kTokenlessRequestBytes));
  }
  if (small && request_.Length() <= kQuickRequestBytes) return AwaitRequestMemory();
  if (!small) {
    if (const absl::Status full = ReserveForRequest(request_.Length()); !full.ok())
      return Fail(full);
  }
  endpoint_.workers.Post([self = shared_from_this()] {
    const absl::Status status = Inflate(self->request_, kMaxRequestBytes,
                                        std::bind_front(&Call::ReserveForRequest, self.get()));
    status.ok() ? self->AwaitRequestMemory() : self->Fail(status);
  });
}

absl::Status Call::ReserveForRequest(uint64_t bytes) {
  if (request_permits_.emplace_back(resources_.large_requests.TryAcquire(bytes)))
    return absl::OkStatus();
  return Overloaded(resources_, "too many large requests");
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
  resources_.request_memory.Withdraw(this);
  resources_.query_slots.Withdraw(this);
  resources_.reply_memory.Withdraw(this);
}

void Call::Acquire(Admission& admission, uint64_t amount, size_t size_class,
                   void (Call::*next)(Permit)) {
  // This may run deep inside gRPC, where the call must not be advanced or destroyed.
  auto later = [self = shared_from_this(), next](Permit permit) mutable {
    WorkerPool& workers = self->endpoint_.workers;
    workers.Post([call = std::move(self), next, permit = std::move(permit)]() mutable {
      ((*call).*next)(std::move(permit));
    });
  };
  std::optional<Permit> permit = admission.Acquire(amount, {this, std::move(later)}, size_class);
  if (!permit) return Fail(QueueIsFull(resources_));
  if (*permit) {
    (this->*next)(*std::move(permit));
  } else if (cancelled_) {
    admission.Withdraw(this);  // OnDone came too early to find it there.
  }
}

void Call::AcquireWithPlan(Admission& admission, uint64_t amount, size_t size_class,
                           void (Call::*next)(Permit)) {
  if (std::optional<Permit> permit = admission.Acquire(amount, /*waiter=*/{}, size_class)) {
    return (this->*next)(*std::move(permit));
  }
  // A heavy call may have a small request. If it kept its request memory while it waited, light
  // calls would queue behind it. A request that is larger than a reserve is in a heavy class there.
  const uint64_t request_bytes = footprint_.parsed + footprint_.planned;
  if (request_memory_ && request_bytes <= resources_.request_memory.first_reserve()) {
    const uint64_t plan_bytes = reply_.plan_memory.value_or(request_bytes);
    waiting_memory_ =
        resources_.waiting_memory.Acquire(plan_bytes, /*waiter=*/{}, size_class).value_or(nullptr);
    if (!waiting_memory_) return Fail(QueueIsFull(resources_));
    request_memory_ = nullptr;
  }
  Acquire(admission, amount, size_class, next);
}

void Call::AwaitRequestMemory() {
  if (cancelled_) return;
  footprint_ = endpoint_.measure(request_);
  if (footprint_.parsed > kMaxParsedRequestBytes) {
    return Fail(InvalidArgument("once parsed, the request would pass the limit of {}; split it",
                                HumanBytes(kMaxParsedRequestBytes)));
  }
  const uint64_t memory = footprint_.parsed + footprint_.planned;
  Acquire(resources_.request_memory, memory, SizeClassOf(memory, CallResources::kLightRequestBytes),
          &Call::Prepare);
}

void Call::Prepare(Permit request_memory) {
  if (cancelled_) return;
  request_memory_ = std::move(request_memory);
  if (endpoint_.kind == RpcKind::kStream) {
    stream_permit_ = resources_.streams.TryAcquire(1);
    if (!stream_permit_)
      return Fail(Overloaded(resources_, "it has as many streams as --max-streams allows"));
  }
  absl::StatusOr<Reply> reply = endpoint_.method(request_);
  if (!reply.ok() || !reply->prepare_on_worker) return AwaitQuerySlot(std::move(reply));
  endpoint_.workers.Post(
      [self = shared_from_this(), prepare = std::move(reply->prepare_on_worker)] {
        if (!self->cancelled_) self->AwaitQuerySlot(prepare());
      });
}

void Call::AwaitQuerySlot(absl::StatusOr<Reply> reply) {
  request_permits_.clear();
  if (!reply.ok()) return Fail(reply.status());
  reply_ = *std::move(reply);
  // Probes must be answered under overload too, and their replies are tiny.
  if (endpoint_.role == Role::kAnyone) return StartReply(nullptr);
  if (reply_.index != nullptr) {
    index_use_.emplace(resources_.index_users, *reply_.index, endpoint_.name, context_);
  }
  if (reply_.query_effort == 0) return AwaitReplyMemory(nullptr);
  AcquireWithPlan(resources_.query_slots, 1,
                  SizeClassOf(reply_.query_effort, CallResources::kLightQueryPostings),
                  &Call::AwaitReplyMemory);
}

void Call::AwaitReplyMemory(Permit query_slot) {
  if (cancelled_) return;
  query_slot_ = std::move(query_slot);
  const uint64_t memory = kCallOverheadBytes + footprint_.parsed + reply_.memory;
  // A slow reader can hold a stream's memory for long, so no stream counts as a short reply.
  const size_t size_class = std::max<size_t>(SizeClassOf(memory, CallResources::kShortReplyBytes),
                                             reply_.max_steps > 1 ? 1 : 0);
  AcquireWithPlan(resources_.reply_memory, memory, size_class, &Call::StartReply);
}

void Call::StartReply(Permit permit) {
  request_memory_ = waiting_memory_ = nullptr;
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
    } else if (!planning_ && !planned_all_ && steps_.size() < reply_.max_steps) {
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
  step.build({context_, resources_.buffers, memory_permit_, cancelled_, backends_},
             [self = shared_from_this(), &pending](absl::StatusOr<Messages> messages) {
               if (self->reply_.query_effort > 0) self->query_slot_ = nullptr;
               {
                 const std::lock_guard lock(self->mutex_);
                 pending.messages = std::move(messages);
               }
               self->Advance();
             });
}

void Call::Send(const grpc::ByteBuffer& message, bool last) {
  resources_.stalls.Start(this, message.Length(),
                          [self = shared_from_this()] { self->context_.TryCancel(); });
  Completion* sent = Tag([self = shared_from_this(), last](bool ok) {
    self->resources_.stalls.Stop(self.get());
    {
      const std::lock_guard lock(self->mutex_);
      self->sending_ = false;
      const PendingStep& step = self->steps_.front();
      if (step.sent == (*step.messages)->size()) self->steps_.pop_front();
      if (!ok) self->replying_ = false;
    }
    if (!ok || !last || self->endpoint_.kind != RpcKind::kPersistent) return self->Advance();
    self->EndRequest(/*answered=*/true);
    self->AwaitRequest();
  });
  if (endpoint_.kind == RpcKind::kUnary) {
    unary_.Finish(message, grpc::Status::OK, sent);
  } else if (endpoint_.kind == RpcKind::kPersistent) {
    persistent_.Write(message, sent);
  } else if (last) {
    stream_.WriteAndFinish(message, {}, grpc::Status::OK, sent);
  } else {
    stream_.Write(message, sent);
  }
}

void Call::Fail(const absl::Status& status) {
  outcome_ = status.code();
  // A caller who does not read the error must not keep other calls waiting.
  request_permits_.clear();
  request_memory_ = waiting_memory_ = query_slot_ = nullptr;
  if (status.GetPayload(kAdviceKey)) ++resources_.advice_to_stream;
  status.ForEachPayload([this](absl::string_view key, const absl::Cord& value) {
    context_.AddTrailingMetadata(std::string(key), std::string(value));
  });
  Finish({static_cast<grpc::StatusCode>(status.code()), MessageOf(status)});
}

void Call::Finish(const grpc::Status& status) {
  Completion* sent = Tag([self = shared_from_this()](bool) {});
  switch (endpoint_.kind) {
    case RpcKind::kUnary:
      return unary_.FinishWithError(status, sent);
    case RpcKind::kStream:
      return stream_.Finish(status, sent);
    case RpcKind::kPersistent:
      return persistent_.Finish(status, sent);
  }
}

}  // namespace postingd
