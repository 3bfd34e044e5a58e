#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

namespace cuda_sim {

enum class Access { kRead, kWrite, kAtomic };

// Finds races and uninitialised reads in one block's shared memory, whatever order the threads
// happened to run in. Accesses are stamped with a clock that ticks at each synchronisation, so
// nothing needs clearing between blocks.
class RaceDetector {
 public:
  // A cell is the smallest piece of memory that the kernel accesses.
  void Reset(size_t cell_count, uint32_t thread_count);

  void StartBlock();
  void SyncBlock() { block_synced_ = ++now_; }
  void SyncLanes(uint32_t first_thread, uint32_t lanes);

  // Throws ThreadFault.
  void Check(size_t first_cell, size_t cell_count, Access access, uint32_t thread);

 private:
  struct Stamp {
    uint64_t time : 48 = 0;
    uint64_t thread : 16 = 0;
  };

  // Accesses that do not race with each other. Two are enough to expose a race with any of them.
  struct Crowd {
    Stamp latest;
    Stamp rival;  // Not ordered before `latest`, and from another warp if there was one.
  };

  struct Cell {
    Stamp write;
    Crowd reads;
    Crowd atomics;
  };

  bool IsOrdered(Stamp earlier, uint32_t thread) const;
  void RequireOrder(Stamp earlier, const char* what, uint32_t thread) const;
  void RequireOrder(const Crowd& crowd, const char* what, uint32_t thread) const;
  void Join(Crowd& crowd, Stamp stamp) const;

  std::vector<Cell> cells_;
  uint64_t now_ = 0;
  uint64_t block_started_ = 0;
  uint64_t block_synced_ = 0;
  std::vector<uint64_t> warp_synced_;
  std::vector<uint64_t> pair_synced_;  // By thread, then by the other lane.
};

}  // namespace cuda_sim
