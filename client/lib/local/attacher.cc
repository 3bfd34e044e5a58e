#include "client/lib/local/attacher.h"

#include "client/lib/local/tickets.h"
#include "common/status.h"
#include "common/text.h"

namespace postingd::client {

using namespace std::chrono_literals;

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
    return Error(
        absl::StatusCode::kDeadlineExceeded,
        "the index of {} was not fetched, mapped and checked within {} ms; allow a longer timeout, "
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
    Attempt attempt = ObtainLease(connection_, decoder_, stop);
    lock.lock();
    quiet_until_ = Clock::now() + (attempt.ok() ? 0ms : IsTransient(attempt.status()) ? 250ms : 5s);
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

}  // namespace postingd::client
