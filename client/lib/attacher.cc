#include "client/lib/attacher.h"

#include "client/lib/replicas.h"
#include "common/status.h"
#include "common/text.h"

namespace postingd::client {
namespace {

using namespace std::chrono_literals;

// A reload voids the tickets that are on their way.
constexpr int kMostTickets = 5;

absl::Status NoLocalDelivery(const std::string& address, const absl::Status& cause) {
  return Error(absl::IsAborted(cause) ? absl::StatusCode::kUnavailable : cause.code(),
               "{} cannot deliver locally: {}; ask for auto delivery", Printable(address),
               MessageOf(cause));
}

}  // namespace

std::shared_ptr<const Index> Attacher::Current() const {
  std::unique_lock lock(mutex_);
  const std::shared_ptr<const Lease> lease = lease_;
  lock.unlock();
  return lease && !lease->ended() ? lease->index() : nullptr;
}

void Attacher::AttachSoon() {
  const std::lock_guard lock(mutex_);
  if (Clock::now() >= quiet_until_ && (!lease_ || lease_->ended())) Want();
}

absl::StatusOr<std::shared_ptr<const Index>> Attacher::Await() {
  if (auto index = Current()) return index;
  std::unique_lock lock(mutex_);
  if (lease_ && !lease_->ended()) return lease_->index();
  // An attempt that has begun may be getting an index from before this call, so it does not count.
  Want();
  const std::shared_future<Attempt> outcome = next_outcome_;
  lock.unlock();
  const std::chrono::milliseconds timeout = connection_.options().timeout;
  if (timeout.count() > 0 && outcome.wait_for(timeout) != std::future_status::ready) {
    return Error(absl::StatusCode::kDeadlineExceeded,
                 "the index of {} was not mapped and checked within {} ms; allow a longer timeout, "
                 "or ask for auto delivery",
                 Printable(connection_.address()), timeout.count());
  }
  POSTINGD_RETURN_IF_ERROR(outcome.get().status());
  return (*outcome.get())->index();
}

void Attacher::Want() {
  if (next_) return;
  next_outcome_ = next_.emplace().get_future();
  if (!thread_.joinable())
    thread_ = std::jthread([this](const std::stop_token& stop) { Run(stop); });
  wanted_.notify_one();
}

void Attacher::Run(const std::stop_token& stop) {
  std::unique_lock lock(mutex_);
  while (wanted_.wait(lock, stop, [this] { return next_.has_value(); }) && !stop.stop_requested()) {
    std::optional<std::promise<Attempt>> promise = std::exchange(next_, std::nullopt);
    next_outcome_ = {};
    quiet_until_ = Clock::time_point::max();
    lock.unlock();
    Attempt attempt = AttachToAnyReplica(stop);
    lock.lock();
    quiet_until_ = Clock::now() + (attempt.ok() ? 0ms : MayPass(attempt.status()) ? 250ms : 5s);
    std::exchange(promise, std::nullopt)->set_value(attempt);
    if (!attempt.ok()) continue;
    lease_ = *attempt;
    // It serves the calls that came meanwhile too, unless a reload came before them.
    if (next_ && !lease_->ended()) {
      std::exchange(next_, std::nullopt)->set_value(attempt);
      next_outcome_ = {};
    }
    lock.unlock();
    (*attempt)->AwaitEnd(stop);
    lock.lock();
    lease_ = nullptr;
    lock.unlock();
    attempt = absl::CancelledError();  // Unmaps the index, unless calls still read it.
    lock.lock();
  }
}

// A channel to replicas would pick any, and only one may be on this machine.
Attacher::Attempt Attacher::AttachToAnyReplica(const std::stop_token& stop) const {
  if (!IsReplicated(connection_.address())) return Attach(connection_, stop);
  POSTINGD_ASSIGN_OR_RETURN(const auto replicas, FindReplicas(connection_.address()));
  absl::Status first_error;
  for (const Replica& replica : replicas) {
    const auto connection = connection_.ToReplica(replica);
    Attempt attempt = connection.ok() ? Attach(**connection, stop) : connection.status();
    if (attempt.ok()) return attempt;
    first_error.Update(attempt.status());
  }
  return first_error;
}

Attacher::Attempt Attacher::Attach(Connection& connection, const std::stop_token& stop) const {
  v1::AttachLocalRequest request;
  request.set_index(connection.options().index);
  absl::Status cause;
  for (int tickets = 0; tickets < kMostTickets; ++tickets) {
    v1::AttachLocalResponse reply;
    cause = connection.Call("AttachLocal", request, reply, stop);
    if (cause.ok()) {
      auto lease = Lease::Redeem({reply.socket_id(), reply.ticket(), reply.proof(),
                                  reply.index().name(), reply.index().version()},
                                 decoder_, stop);
      if (lease.ok()) return *std::move(lease);
      cause = lease.status();
    } else if (absl::IsUnimplemented(cause)) {
      cause = absl::UnimplementedError("it is an older release, or not postingd");
    } else if (!absl::IsFailedPrecondition(cause) && !absl::IsAborted(cause)) {
      return cause;  // Any other call would have failed in the same way.
    }
    if (!absl::IsAborted(cause)) break;
  }
  return NoLocalDelivery(connection.address(), cause);
}

}  // namespace postingd::client
