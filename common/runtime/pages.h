#pragma once

#include <sys/mman.h>

#include <algorithm>
#include <cstdint>
#include <cstdlib>
#include <memory>

namespace postingd {

struct UnmapPages {
  void operator()(uint8_t* pages) const { munmap(pages, size); }

  size_t size = 0;
};

// Owns memory from mmap, which goes back to the system as soon as it is freed.
using Pages = std::unique_ptr<uint8_t[], UnmapPages>;

// Returns `size` bytes of zeroed memory, in huge pages if the system allows. Returns null if there
// is not enough memory.
inline Pages MapPages(size_t size) {
  size = std::max<size_t>(size, 1);
  void* pages = mmap(nullptr, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (pages == MAP_FAILED) return nullptr;
  if (size >= size_t{2} << 20) madvise(pages, size, MADV_HUGEPAGE);
  return {static_cast<uint8_t*>(pages), UnmapPages{size}};
}

// Makes malloc reuse large blocks, which it would otherwise give back to the system and fault in
// again for every reply. This works by freeing one large block, because glibc raises its thresholds
// to the largest block that has been freed. It therefore has no effect on a program that sets the
// thresholds itself or uses another allocator.
inline void KeepFreedMemory() {
  void* volatile block = std::malloc(16 << 20);
  std::free(block);
}

}  // namespace postingd
