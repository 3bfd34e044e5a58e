// Planted bugs are caught.
#include <gtest/gtest.h>

#include <string>

#include "tests/cuda_sim/selftest/device_array.h"
#include "tests/cuda_sim/selftest/kernels.h"

namespace cuda_sim {
namespace {

cudaError_t RunWith(Bug bug) {
  const DeviceArray<uint32_t> data(kTeamThreads);
  LaunchPlantedBug(bug, data.data());
  Must(cudaGetLastError());
  return cudaDeviceSynchronize();
}

void ExpectFault(Bug bug, const std::string& what, const std::string& instruction, int thread) {
  EXPECT_DEATH(RunWith(bug), what + ".*in kernel .*PlantedBug.*, at `" + instruction +
                                 ".*`, block 1, thread " + std::to_string(thread) + "\n");
}

TEST(FaultDeathTest, NoBugNoFault) { EXPECT_EQ(RunWith(Bug::kNone), cudaSuccess); }

TEST(FaultDeathTest, UnknownInstructions) {
  ExpectFault(Bug::kUnknownInstruction, "unknown instruction", "pmevent", 0);
  ExpectFault(Bug::kUnknownModifier, "unknown instruction", "add.sat", 0);
}

TEST(FaultDeathTest, AccessesOutOfBounds) {
  ExpectFault(Bug::kGlobalOverrun, "out-of-bounds", "ld.global", 63);
  ExpectFault(Bug::kSharedOverrun, "out-of-bounds .* offset 256 of", "ld.shared", 63);
  ExpectFault(Bug::kLocalOverrun, "out-of-bounds .* offset 256 of", "ld.local", 63);
}

TEST(FaultDeathTest, MisalignedAccesses) {
  ExpectFault(Bug::kGlobalMisaligned, "misaligned", "ld.global", 0);
  ExpectFault(Bug::kSharedMisaligned, "misaligned", "ld.shared", 0);
  ExpectFault(Bug::kLocalMisaligned, "misaligned", "ld.local", 0);
}

TEST(FaultDeathTest, SharedMemoryRaces) {
  ExpectFault(Bug::kReadAfterWrite, "race with a write by thread 0", "ld.shared", 32);
  ExpectFault(Bug::kWriteAfterRead, "race with a read", "st.shared", 63);
  ExpectFault(Bug::kWriteAfterWrite, "race with a write by thread 0", "st.shared", 32);
  ExpectFault(Bug::kRaceWithinWarp, "race with a write by thread 1", "ld.shared", 0);
  ExpectFault(Bug::kReadAfterAtomic, "race with an atomic", "ld.shared", 0);
}

TEST(FaultDeathTest, SharedMemoryThatOnlyAnEarlierBlockWrote) {
  ExpectFault(Bug::kUninitialisedShared, "uninitialised", "ld.shared", 8);
}

TEST(FaultDeathTest, DivergentBarriers) {
  ExpectFault(Bug::kDivergentBarrier, "divergent barrier", "bar.sync", 48);
  ExpectFault(Bug::kDivergentWarpSync, "divergent barrier", "bar.warp.sync", 0);
}

TEST(FaultDeathTest, HostTouchesDeviceMemory) {
  const DeviceArray<uint32_t> words(1);
  volatile uint32_t* word = words.data();
  EXPECT_DEATH(std::exit(*word), "host read or wrote device memory");
  EXPECT_DEATH(*word = 1, "host read or wrote device memory");
}

TEST(FaultDeathTest, KernelTouchesFreedOrPageableMemory) {
  uint32_t pageable = 0;
  uint32_t* freed = DeviceArray<uint32_t>(1).data();
  for (uint32_t* data : {freed, &pageable}) {
    EXPECT_DEATH((LaunchIncrement(data, 1), cudaDeviceSynchronize()), "out-of-bounds");
  }
}

TEST(FaultDeathTest, BadCopiesAndFrees) {
  const DeviceArray<uint32_t> words(2);
  uint32_t host[3];
  EXPECT_DEATH(cudaMemcpy(host, words.data(), 12, cudaMemcpyDeviceToHost), "out-of-bounds copy");
  EXPECT_EQ(cudaMemcpy(host, words.data(), 4, cudaMemcpyHostToDevice), cudaErrorInvalidValue);
  EXPECT_EQ(cudaFree(words.data() + 1), cudaErrorInvalidValue);
  EXPECT_EQ(cudaFreeHost(words.data()), cudaErrorInvalidValue);
  EXPECT_EQ(cudaGetLastError(), cudaErrorInvalidValue);
}

}  // namespace
}  // namespace cuda_sim
