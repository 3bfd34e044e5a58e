#pragma once

#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <cstdint>
#include <span>
#include <stdexcept>
#include <vector>

#include "kernels/doc_id.h"

namespace postingd::testing {

// Memory that ends at a page which faults when touched.
class GuardedInput {
 public:
  explicit GuardedInput(size_t capacity = 1 << 20) : capacity_(capacity) {
    void* pages = mmap(nullptr, capacity_ + kGuard, PROT_READ | PROT_WRITE,
                       MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    start_ = static_cast<uint8_t*>(pages);
    if (pages == MAP_FAILED || mprotect(start_ + capacity_, kGuard, PROT_NONE) != 0) {
      throw std::runtime_error("cannot map a guard page");
    }
  }
  GuardedInput(const GuardedInput&) = delete;
  ~GuardedInput() { munmap(start_, capacity_ + kGuard); }

  // Copies `bytes` to end `padding` bytes before the guard. The padding is all ones, which is the
  // worst case for a decoder that counts bits in it.
  uint8_t* Place(std::span<const uint8_t> bytes, size_t padding) {
    uint8_t* place = start_ + capacity_ - padding - bytes.size();
    std::fill_n(std::ranges::copy(bytes, place).out, padding, 0xFF);
    return place;
  }

 private:
  static constexpr size_t kGuard = 1 << 16;

  size_t capacity_;
  uint8_t* start_;
};

// An output array with guard values on both sides.
class GuardedOutput {
 public:
  explicit GuardedOutput(size_t size) : values_(size + 2 * kMargin, kGuard) {}

  std::span<DocId> span() { return {values_.data() + kMargin, values_.size() - 2 * kMargin}; }

  std::vector<DocId> Slice(size_t offset, size_t count) const {
    return {values_.begin() + kMargin + offset, values_.begin() + kMargin + offset + count};
  }

  bool GuardsIntact() const {
    return std::count(values_.begin(), values_.begin() + kMargin, kGuard) == kMargin &&
           std::count(values_.end() - kMargin, values_.end(), kGuard) == kMargin;
  }

 private:
  static constexpr ptrdiff_t kMargin = 131;
  static constexpr DocId kGuard = 0xDEADBEEF;

  std::vector<DocId> values_;
};

}  // namespace postingd::testing
