// What an instruction works on: 32 lanes, stored a register at a time so that loops vectorise.
#pragma once

#include <array>
#include <bit>
#include <cstdint>
#include <vector>

#include "tests/cuda_sim/ptx/kernel.h"

namespace cuda_sim {

class BlockMemory;

inline constexpr uint32_t kLanes = 32;
inline constexpr uint32_t kAllLanes = ~0U;
// Stands for an undefined value, so that using one gives a conspicuous answer.
inline constexpr uint8_t kPoisonByte = 0xCD;
inline constexpr uint32_t kPoison = kPoisonByte * 0x01010101U;

using Row = std::array<uint32_t, kLanes>;

inline constexpr Row kLaneBits = [] {
  Row bits{};
  for (uint32_t lane = 0; lane < kLanes; ++lane) bits[lane] = 1U << lane;
  return bits;
}();

// Bits beyond a value's type are arbitrary: readers cut them off. A predicate is bit 0.
struct alignas(64) Register {
  Row low;
  Row high;

  template <class T>
  T Get(uint32_t lane) const {
    if constexpr (sizeof(T) == 8) return static_cast<T>(uint64_t{high[lane]} << 32 | low[lane]);
    return static_cast<T>(low[lane]);
  }

  template <class T>
  void Set(uint32_t lane, T value) {
    low[lane] = static_cast<uint32_t>(value);  // NOLINT(bugprone-signed-char-misuse)
    if constexpr (sizeof(T) == 8) high[lane] = static_cast<uint64_t>(value) >> 32;
  }

  void Fill(uint64_t value) {
    low.fill(static_cast<uint32_t>(value));
    high.fill(value >> 32);
  }

  uint32_t TrueLanes() const {
    uint32_t lanes = 0;
    for (uint32_t lane = 0; lane < kLanes; ++lane) lanes |= -(low[lane] & 1) & kLaneBits[lane];
    return lanes;
  }
};

template <class Visit>
void ForEachLane(uint32_t lanes, Visit visit) {
  for (; lanes != 0; lanes &= lanes - 1) visit(static_cast<uint32_t>(std::countr_zero(lanes)));
}

[[gnu::noinline]] inline void CopyLanes(const Row& __restrict from, uint32_t lanes,
                                        Row& __restrict to) {
  if (lanes == kAllLanes) {
    to = from;
    return;
  }
  for (uint32_t lane = 0; lane < kLanes; ++lane) {
    const uint32_t keep = (lanes & kLaneBits[lane]) == 0 ? ~0U : 0;
    to[lane] = (to[lane] & keep) | (from[lane] & ~keep);
  }
}

struct Warp {
  std::vector<Register> registers;
  BlockMemory* memory = nullptr;
  uint32_t first_thread = 0;
  uint32_t active = 0;         // The lanes that run the current instruction.
  uint32_t barrier_votes = 0;  // How many of the block's threads voted true at a bar.red.

  uint32_t FirstActiveLane() const { return std::countr_zero(active); }

  // Sets the active lanes of `slot` to value_of(lane), which is called for inactive lanes too.
  template <class ValueOf>
  void Assign(Slot slot, ValueOf value_of) {
    Register result;
    for (uint32_t lane = 0; lane < kLanes; ++lane) result.Set(lane, value_of(lane));
    CopyLanes(result.low, active, registers[slot].low);
    if constexpr (sizeof(value_of(0)) == 8) CopyLanes(result.high, active, registers[slot].high);
  }
};

}  // namespace cuda_sim
