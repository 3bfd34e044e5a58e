#include "tests/cuda_sim/ptx/kernel_counts.h"

#include <algorithm>
#include <utility>

namespace cuda_sim {

// An aligned access is at most 16 bytes, and so within one sector.
void WarpAccess::ReadGlobal(uint64_t address) {
  const uint64_t sector = address / kSectorBytes;
  if (std::count(sectors_.begin(), sectors_.begin() + sector_count_, sector) == 0) {
    sectors_[sector_count_++] = sector;
  }
}

// Lanes that want the same word get it in the same pass.
void WarpAccess::UseShared(uint32_t lane, uint64_t address, uint32_t bytes) {
  const uint32_t lane_words = std::max(bytes / kBankBytes, 1U);
  if (const uint32_t group = lane * lane_words / kBanks; group != group_) {
    FinishGroup();
    group_ = group;
  }
  for (uint32_t i = 0; i < lane_words; ++i) {
    const auto word = static_cast<uint32_t>(address / kBankBytes + i);
    auto& words = words_[word % kBanks];
    uint8_t& count = word_counts_[word % kBanks];
    if (std::count(words.begin(), words.begin() + count, word) == 0) words[count++] = word;
    max_words_ = std::max<uint32_t>(max_words_, count);
  }
}

void WarpAccess::FinishGroup() {
  if (max_words_ == 0) return;
  ++accesses_;
  passes_ += std::exchange(max_words_, 0);
  word_counts_ = {};
}

void WarpAccess::Finish(KernelCounts& counts) {
  FinishGroup();
  counts.global_sectors_read += std::exchange(sector_count_, 0);
  counts.shared_accesses += std::exchange(accesses_, 0);
  counts.shared_passes += std::exchange(passes_, 0);
}

}  // namespace cuda_sim
