// What a kernel would cost a GPU, as far as it can be counted.
#pragma once

#include <array>
#include <cstdint>

namespace cuda_sim {

struct KernelCounts {
  uint64_t warp_instructions = 0;
  uint64_t global_sectors_read = 0;
  uint64_t shared_accesses = 0;
  uint64_t shared_passes = 0;
};

// The addresses that the lanes of a warp use in one instruction.
class WarpAccess {
 public:
  void ReadGlobal(uint64_t address);
  void UseShared(uint32_t lane, uint64_t address, uint32_t bytes);

  // Adds the instruction to `counts`, and starts on the next.
  void Finish(KernelCounts& counts);

 private:
  static constexpr uint32_t kBanks = 32, kBankBytes = 4, kSectorBytes = 32;

  // Ends the accesses of one group of lanes.
  void FinishGroup();

  std::array<uint64_t, 32> sectors_;
  uint32_t sector_count_ = 0;

  // Banks serve 128 bytes at once, so the lanes of a wider access go in two or four groups.
  uint32_t group_ = 0;
  std::array<std::array<uint32_t, kBanks>, kBanks> words_;  // The distinct ones, by bank.
  std::array<uint8_t, kBanks> word_counts_ = {};
  uint32_t max_words_ = 0;  // In any one bank.
  uint32_t accesses_ = 0, passes_ = 0;
};

}  // namespace cuda_sim
