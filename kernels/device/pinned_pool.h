#pragma once

#include <map>
#include <memory>
#include <mutex>

#include "kernels/device/device.h"

namespace postingd {

// Lends out parts of one region of pinned memory as buffers for replies. Pinning takes longer than
// decoding, so the region is pinned only once. Safe to call from many threads.
class PinnedPool : public std::enable_shared_from_this<PinnedPool> {
 public:
  // Parts start and end on pages, as DMA prefers.
  static constexpr size_t kPageBytes = 4096;

  // `bytes` is the size of `memory`, and must be a multiple of kPageBytes.
  PinnedPool(std::shared_ptr<PinnedMemory> memory, uint64_t bytes);

  DocId* start() const { return memory_->data(); }
  bool Contains(const DocId* place) const { return place >= start() && place < start() + size_; }
  uint64_t free_bytes() const { return free_doc_ids_ * sizeof(DocId); }

  // Returns a buffer for `doc_ids` docIDs, or null if no free part is large enough. The buffer
  // keeps the pool alive, and goes back to the pool when its last reference is dropped.
  std::shared_ptr<DocId> Lend(size_t doc_ids);

 private:
  void TakeBack(size_t offset, size_t size);

  const std::shared_ptr<PinnedMemory> memory_;
  const size_t size_;
  std::atomic<size_t> free_doc_ids_;
  std::mutex mutex_;
  // The size of each free part by its offset, both in docIDs. No two free parts are adjacent.
  std::map<size_t, size_t> free_;
};

}  // namespace postingd
