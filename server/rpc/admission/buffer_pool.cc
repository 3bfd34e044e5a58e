#include "server/rpc/admission/buffer_pool.h"

#include <algorithm>
#include <bit>

#include "common/status.h"
#include "server/rpc/transport/tsan_annotations.h"

namespace postingd {

ReplyBuffer ReplyBuffer::Around(std::span<uint8_t> bytes, std::shared_ptr<void> owner,
                                Permit permit) {
  struct Loan {
    Permit permit;
    std::shared_ptr<void> owner;
  };
  const auto repay = [](void* loan) {
    TsanAcquire(loan);
    delete static_cast<Loan*>(loan);
  };
  auto* loan = new Loan{std::move(permit), std::move(owner)};
  return {bytes.data(), {bytes.data(), bytes.size(), repay, loan}, loan};
}

grpc::Slice ReplyBuffer::Part(const uint8_t* from, const uint8_t* to) const {
  TsanRelease(loan);
  return slice.sub(from - data, to - data);
}

uint64_t BufferPool::Footprint(uint64_t bytes) {
  return std::bit_ceil(std::max<uint64_t>(bytes, 4096));
}

absl::StatusOr<ReplyBuffer> BufferPool::Acquire(uint64_t bytes, Permit permit) {
  const uint64_t size = Footprint(bytes);
  Pages pages = Take(size);
  if (!pages) return Error(absl::StatusCode::kResourceExhausted, "the server is out of memory");

  struct Loan {
    BufferPool* pool;
    Pages pages;
    Permit permit;
  };
  const auto repay = [](void* pointer) {
    TsanAcquire(pointer);
    const std::unique_ptr<Loan> loan(static_cast<Loan*>(pointer));
    loan->pool->Return(std::move(loan->pages));
  };
  uint8_t* data = pages.get();
  auto* loan = new Loan{this, std::move(pages), std::move(permit)};
  return ReplyBuffer{data, {data, size, repay, loan}, loan};
}

Pages BufferPool::Take(uint64_t size) {
  std::vector<Pages> evicted;  // Unmapped outside the lock.
  const std::lock_guard lock(mutex_);
  if (Shelf& shelf = shelves_[size]; !shelf.idle.empty()) return TakeIdle(shelf);
  for (auto& [other_size, shelf] : shelves_) {
    for (; mapped_bytes_ + size > budget_ && !shelf.idle.empty(); mapped_bytes_ -= other_size) {
      evicted.push_back(TakeIdle(shelf));
    }
  }
  Pages pages = MapPages(size);
  if (pages) mapped_bytes_ += size;
  return pages;
}

Pages BufferPool::TakeIdle(Shelf& shelf) {
  Pages pages = std::move(shelf.idle.back());
  shelf.idle.pop_back();
  shelf.min_idle = std::min(shelf.min_idle, shelf.idle.size());
  return pages;
}

void BufferPool::Return(Pages pages) {
  const uint64_t size = pages.get_deleter().size;
  const std::lock_guard lock(mutex_);
  shelves_[size].idle.push_back(std::move(pages));
}

void BufferPool::Trim() {
  std::vector<Pages> unneeded;  // Unmapped outside the lock.
  const std::lock_guard lock(mutex_);
  for (auto& [size, shelf] : shelves_) {
    const auto end = shelf.idle.begin() + static_cast<ptrdiff_t>(shelf.min_idle);
    std::move(shelf.idle.begin(), end, std::back_inserter(unneeded));
    shelf.idle.erase(shelf.idle.begin(), end);
    mapped_bytes_ -= shelf.min_idle * size;
    shelf.min_idle = shelf.idle.size();
  }
}

}  // namespace postingd
