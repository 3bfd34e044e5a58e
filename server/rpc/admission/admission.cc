#include "server/rpc/admission/admission.h"

namespace postingd {

Admission::Admission(uint64_t shared, size_t max_queue_length,
                     const std::vector<uint64_t>& reserves)
    : shared_(shared), max_queue_length_(max_queue_length) {
  classes_.reserve(reserves.size());
  for (const uint64_t reserve : reserves) classes_.push_back({.reserve = reserve});
}

std::optional<Permit> Admission::Acquire(uint64_t amount, Waiter waiter, size_t size_class) {
  size_class = std::min(size_class, classes_.size() - 1);
  SizeClass& own = classes_[size_class];
  amount = std::min(amount, own.reserve + shared_);
  const std::lock_guard lock(mutex_);
  if (own.queue.empty() && HasRoom(own, amount, /*has_turn=*/turns_.empty())) {
    own.in_use += amount;
    return MakePermit(amount, size_class);
  }
  if (!waiter.on_admitted || own.queue.size() >= max_queue_length_) return std::nullopt;
  if (own.queue.empty()) turns_.push_back(&own);
  own.queue.push_back({amount, size_class, std::move(waiter)});
  return Permit();
}

void Admission::Withdraw(const void* owner) {
  std::list<Queued> withdrawn;  // Destroyed outside the lock: a waiter may hold permits.
  {
    const std::lock_guard lock(mutex_);
    for (SizeClass& each : classes_) {
      const auto found = std::ranges::find(
          each.queue, owner, [](const Queued& queued) { return queued.waiter.owner; });
      if (found == each.queue.end()) continue;
      withdrawn.splice(withdrawn.end(), each.queue, found);
      if (each.queue.empty()) turns_.remove(&each);
    }
  }
  // The calls that were queued behind the withdrawn call may now fit.
  if (!withdrawn.empty()) Release(0, 0);
}

uint64_t Admission::in_use(size_t first_class, size_t last_class) const {
  const std::lock_guard lock(mutex_);
  uint64_t total = 0;
  for (size_t i = first_class; i < classes_.size() && i <= last_class; ++i)
    total += classes_[i].in_use;
  return total;
}

size_t Admission::waiting(size_t first_class, size_t last_class) const {
  const std::lock_guard lock(mutex_);
  size_t total = 0;
  for (size_t i = first_class; i < classes_.size() && i <= last_class; ++i)
    total += classes_[i].queue.size();
  return total;
}

bool Admission::HasRoom(const SizeClass& wanting, uint64_t amount, bool has_turn) const {
  if (wanting.SharedUse(amount) == 0) return true;
  if (!has_turn) return false;
  uint64_t shared_use = 0;
  for (const SizeClass& each : classes_)
    shared_use += each.SharedUse(&each == &wanting ? amount : 0);
  return shared_use <= shared_;
}

void Admission::AdmitWaiters(std::list<Queued>& admitted) {
  for (auto turn = turns_.begin(); turn != turns_.end();) {
    SizeClass& own = **turn;
    const Queued& first = own.queue.front();
    if (!HasRoom(own, first.amount, /*has_turn=*/turn == turns_.begin())) {
      ++turn;
      continue;
    }
    own.in_use += first.amount;
    admitted.splice(admitted.end(), own.queue, own.queue.begin());
    turns_.erase(turn);
    if (!own.queue.empty()) turns_.push_back(&own);
    turn = turns_.begin();
  }
}

Permit Admission::MakePermit(uint64_t amount, size_t size_class) {
  return {this, [this, amount, size_class](const void*) { Release(amount, size_class); }};
}

void Admission::Release(uint64_t amount, size_t size_class) {
  std::list<Queued> admitted;
  {
    const std::lock_guard lock(mutex_);
    classes_[size_class].in_use -= amount;
    AdmitWaiters(admitted);
  }
  for (const Queued& queued : admitted) {
    queued.waiter.on_admitted(MakePermit(queued.amount, queued.size_class));
  }
}

}  // namespace postingd
