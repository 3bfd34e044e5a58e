#include "server/rpc/admission.h"

#include <algorithm>

namespace postingd {

std::optional<Permit> Admission::Enter(uint64_t amount, Waiter waiter) {
  amount = std::min(amount, budget_);
  const std::lock_guard lock(mutex_);
  if (queue_.empty() && in_use_ + amount <= budget_) {
    in_use_ += amount;
    return MakePermit(amount);
  }
  if (waiter.places > queue_places_ - places_taken_) return std::nullopt;
  places_taken_ += waiter.places;
  queue_.push_back({amount, std::move(waiter)});
  return Permit();
}

void Admission::Withdraw(const void* owner) {
  std::list<Queued> withdrawn;  // Destroyed outside the lock: a waiter may hold permits.
  {
    const std::lock_guard lock(mutex_);
    const auto found =
        std::ranges::find(queue_, owner, [](const Queued& queued) { return queued.waiter.owner; });
    if (found == queue_.end()) return;
    places_taken_ -= found->waiter.places;
    withdrawn.splice(withdrawn.end(), queue_, found);
  }
  Release(0);  // Those behind it may fit.
}

uint64_t Admission::in_use() const {
  const std::lock_guard lock(mutex_);
  return in_use_;
}

size_t Admission::waiting() const {
  const std::lock_guard lock(mutex_);
  return queue_.size();
}

Permit Admission::MakePermit(uint64_t amount) {
  return {this, [this, amount](const void*) { Release(amount); }};
}

void Admission::Release(uint64_t amount) {
  std::list<Queued> admitted;
  {
    const std::lock_guard lock(mutex_);
    in_use_ -= amount;
    while (!queue_.empty() && in_use_ + queue_.front().amount <= budget_) {
      in_use_ += queue_.front().amount;
      places_taken_ -= queue_.front().waiter.places;
      admitted.splice(admitted.end(), queue_, queue_.begin());
    }
  }
  for (const Queued& queued : admitted) queued.waiter.on_admitted(MakePermit(queued.amount));
}

}  // namespace postingd
