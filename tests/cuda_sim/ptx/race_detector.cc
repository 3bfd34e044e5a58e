#include "tests/cuda_sim/ptx/race_detector.h"

#include <string>

#include "tests/cuda_sim/fail.h"
#include "tests/cuda_sim/ptx/warp.h"

namespace cuda_sim {
namespace {

[[noreturn, gnu::noinline]] void ThrowRace(uint32_t thread, const char* what, uint32_t other) {
  throw ThreadFault{thread, std::string("shared-memory race with ") + what + " by thread " +
                                std::to_string(other)};
}

}  // namespace

void RaceDetector::Reset(size_t cell_count, uint32_t thread_count) {
  const uint32_t warp_count = (thread_count + kLanes - 1) / kLanes;
  cells_.assign(cell_count, {});
  warp_synced_.assign(warp_count, 0);
  pair_synced_.assign(warp_count * kLanes * kLanes, 0);
}

void RaceDetector::StartBlock() {
  SyncBlock();
  block_started_ = now_;
}

void RaceDetector::SyncLanes(uint32_t first_thread, uint32_t lanes) {
  ++now_;
  if (lanes == kAllLanes) {
    warp_synced_[first_thread / kLanes] = now_;
    return;
  }
  ForEachLane(lanes, [&](uint32_t lane) {
    uint64_t* synced_with = &pair_synced_[(first_thread + lane) * kLanes];
    ForEachLane(lanes, [&](uint32_t other) { synced_with[other] = now_; });
  });
}

inline bool RaceDetector::IsOrdered(Stamp earlier, uint32_t thread) const {
  if (earlier.time < block_synced_ || earlier.thread == thread) return true;
  if (earlier.thread / kLanes != thread / kLanes) return false;
  return earlier.time < warp_synced_[thread / kLanes] ||
         earlier.time < pair_synced_[thread * kLanes + earlier.thread % kLanes];
}

inline void RaceDetector::RequireOrder(Stamp earlier, const char* what, uint32_t thread) const {
  if (!IsOrdered(earlier, thread)) ThrowRace(thread, what, earlier.thread);
}

inline void RaceDetector::RequireOrder(const Crowd& crowd, const char* what,
                                       uint32_t thread) const {
  if (crowd.latest.time < block_synced_) return;
  RequireOrder(crowd.latest, what, thread);
  RequireOrder(crowd.rival, what, thread);
}

inline void RaceDetector::Join(Crowd& crowd, Stamp stamp) const {
  const auto from_other_warp = [&](Stamp other) {
    return other.time >= block_synced_ && other.thread / kLanes != stamp.thread / kLanes;
  };
  if (!IsOrdered(crowd.latest, stamp.thread) && !from_other_warp(crowd.rival)) {
    crowd.rival = crowd.latest;
  }
  crowd.latest = stamp;
}

void RaceDetector::Check(size_t first_cell, size_t cell_count, Access access, uint32_t thread) {
  const Stamp stamp{now_, thread};
  for (size_t i = first_cell; i < first_cell + cell_count; ++i) {
    Cell& cell = cells_[i];
    if (access != Access::kWrite && cell.write.time < block_started_) {
      throw ThreadFault{thread, "read of uninitialised shared memory"};
    }
    RequireOrder(cell.write, "a write", thread);
    if (access != Access::kRead) RequireOrder(cell.reads, "a read", thread);
    if (access != Access::kAtomic) RequireOrder(cell.atomics, "an atomic", thread);
    if (access == Access::kWrite) {
      cell.write = stamp;
    } else {
      Join(access == Access::kRead ? cell.reads : cell.atomics, stamp);
    }
  }
}

}  // namespace cuda_sim
