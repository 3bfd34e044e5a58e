#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>
#include <functional>
#include <list>
#include <memory>
#include <mutex>
#include <optional>
#include <vector>

namespace postingd {

// A share of a budget. The share is given back when the last copy of the permit is destroyed.
using Permit = std::shared_ptr<const void>;

// Hands out a budget to calls, and keeps those that must wait in bounded queues.
//
// The caller sorts calls into size classes. Each class has a queue, in order of arrival, and a
// reserve that no other class can take. The classes that need more than their reserves take turns
// at the shared part of the budget. So a crowd of calls in one class cannot starve another class.
//
// Safe to call from many threads. An Admission must outlive its permits.
class Admission {
 public:
  // A call that is willing to wait in a queue.
  struct Waiter {
    const void* owner = nullptr;  // Identifies the waiter to Withdraw.
    // Receives the permit. It runs on whichever thread frees the room, so it must only hand the
    // permit on. A waiter without this function is never queued.
    std::function<void(Permit)> on_admitted;
  };

  // `shared` is the shared part of the budget. There is one size class for each element of
  // `reserves`, and each class's queue holds up to `max_queue_length` waiters.
  explicit Admission(uint64_t shared, size_t max_queue_length = 0,
                     const std::vector<uint64_t>& reserves = {0});

  // Asks for `amount` of the budget. Returns a permit if there is room now, a null permit if
  // `waiter` was queued, and nullopt if `waiter` could not be queued. An amount greater than the
  // class's reserve plus the shared part is admitted once both are wholly free. A `size_class` past
  // the last class counts as the last class.
  std::optional<Permit> Acquire(uint64_t amount, Waiter waiter, size_t size_class = 0);

  // Returns a permit in the last class if there is room now, and a null one otherwise.
  Permit TryAcquire(uint64_t amount) { return Acquire(amount, {}, SIZE_MAX).value_or(nullptr); }

  // Like TryAcquire, but for an amount that a call could do without. Returns a null permit if the
  // total in use would exceed half of the shared part, which leaves the rest to other calls.
  Permit TryAcquireSpare(uint64_t amount) {
    return in_use() + amount <= shared_ / 2 ? TryAcquire(amount) : nullptr;
  }

  // Takes `owner` out of its queue, if it is still there.
  void Withdraw(const void* owner);

  // Returns the reserve of the first class.
  uint64_t first_reserve() const { return classes_.front().reserve; }

  // These return the amount in use and the number of waiters, summed over the classes from
  // `first_class` to `last_class` inclusive.
  uint64_t in_use(size_t first_class = 0, size_t last_class = SIZE_MAX) const;
  size_t waiting(size_t first_class = 0, size_t last_class = SIZE_MAX) const;

 private:
  struct Queued {
    uint64_t amount;
    size_t size_class;
    Waiter waiter;
  };

  struct SizeClass {
    // Returns how much of the shared part the class would use if it took `more`.
    uint64_t SharedUse(uint64_t more = 0) const {
      return std::max(in_use + more, reserve) - reserve;
    }

    uint64_t reserve = 0, in_use = 0;
    std::list<Queued> queue;
  };

  // The caller of these two functions must hold `mutex_`. Only the class whose turn it is may take
  // from the shared part.
  bool HasRoom(const SizeClass& wanting, uint64_t amount, bool has_turn) const;
  void AdmitWaiters(std::list<Queued>& admitted);

  Permit MakePermit(uint64_t amount, size_t size_class);
  void Release(uint64_t amount, size_t size_class);

  const uint64_t shared_;
  const size_t max_queue_length_;
  mutable std::mutex mutex_;
  std::vector<SizeClass> classes_;
  std::list<SizeClass*> turns_;  // The classes that have waiters. The front class has the turn.
};

// Returns the size class of `size`: 0 up to `first_limit`, and one more for each factor of four.
inline size_t SizeClassOf(uint64_t size, uint64_t first_limit) {
  return size <= first_limit ? 0 : (std::bit_width((size - 1) / first_limit) + 1) / 2;
}

}  // namespace postingd
