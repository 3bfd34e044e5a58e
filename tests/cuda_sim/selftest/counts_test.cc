// The counts of a kernel's costs. Their file is named once a process, so each case runs in its own.
#include <gtest/gtest.h>
#include <sys/mman.h>

#include <fstream>
#include <functional>
#include <iostream>
#include <string>

#include "tests/cuda_sim/selftest/counted_kernels.h"
#include "tests/cuda_sim/selftest/device_array.h"

namespace cuda_sim {
namespace {

uint64_t CountNow(const std::string& wanted) {
  Must(cudaDeviceSynchronize());
  std::ifstream file(std::getenv("POSTINGD_SIM_COUNTS"));
  std::string name;
  uint64_t count = 0;
  while (file >> name >> count && name != wanted) {
  }
  return count;
}

uint64_t Added(const std::string& name, const std::function<void()>& work) {
  const uint64_t before = CountNow(name);
  work();
  return CountNow(name) - before;
}

void ExpectCounts(const std::function<void()>& report, const std::string& expected) {
  GTEST_FLAG_SET(death_test_style, "threadsafe");
  const auto run = [&] {
    const std::string path = "/proc/self/fd/" + std::to_string(memfd_create("counts", 0));
    setenv("POSTINGD_SIM_COUNTS", path.c_str(), 1);
    report();
    std::exit(0);
  };
  EXPECT_EXIT(run(), ::testing::ExitedWithCode(0), "^" + expected + "$");
}

TEST(CountsDeathTest, AnInstructionCountsOnceForEachWarpThatRunsIt) {
  const auto report = [] {
    const auto ten_rounds = [](uint32_t blocks, uint32_t threads, uint32_t lanes) {
      return Added("warp_instructions", [=] { LaunchLoop(blocks, threads, lanes, 11); }) -
             Added("warp_instructions", [=] { LaunchLoop(blocks, threads, lanes, 1); });
    };
    std::cerr << ten_rounds(1, 32, 32) << " " << ten_rounds(1, 32, 1) << " " << ten_rounds(1, 32, 0)
              << " " << ten_rounds(1, 33, 32) << " " << ten_rounds(3, 128, 5);
  };
  static_assert(kInstructionsPerRound == 3);
  ExpectCounts(report, "30 30 0 60 360");
}

TEST(CountsDeathTest, ALoadCountsEachSectorThatItsWarpTouches) {
  const auto report = [] {
    const DeviceArray<uint32_t> words(1024);
    const auto sectors = [&](uint32_t threads, uint32_t first, uint32_t stride) {
      return Added("global_sectors_read",
                   [&] { LaunchStridedRead(threads, words.data(), first, stride); });
    };
    std::cerr << sectors(32, 0, 0) << " " << sectors(32, 0, 1) << " " << sectors(32, 1, 1) << " "
              << sectors(32, 0, 2) << " " << sectors(32, 0, 9) << " " << sectors(64, 0, 0);
  };
  ExpectCounts(report, "1 4 5 8 32 2");
}

// Each is a store and a load.
TEST(CountsDeathTest, ASharedAccessTakesAPassForEachWordOfItsBusiestBank) {
  const auto report = [] {
    const auto print = [](uint32_t element_bytes, uint32_t stride, uint32_t together) {
      const auto use = [=] { LaunchSharedUse(element_bytes, stride, together); };
      std::cerr << Added("shared_accesses", use) << ">" << Added("shared_passes", use) << " ";
    };
    for (const uint32_t stride : {1, 2, 8, 32, 33}) print(4, stride, 1);
    print(4, 1, 32);  // A broadcast.
    print(4, 32, 8);  // Four words of one bank.
    print(16, 1,
          1);  // The store goes in four groups of lanes; the load meets each bank four times.
    print(16, 2, 1);
  };
  ExpectCounts(report, "2>2 2>4 2>16 2>64 2>2 2>2 2>8 5>8 5>16 ");
}

TEST(CountsDeathTest, ACopyToMemoryThatIsNotRegisteredIsTheHostsWork) {
  const auto report = [] {
    const DeviceArray<uint32_t> words(10);
    std::vector<uint32_t> host(10);
    const auto copy = [&] {
      Must(cudaMemcpyAsync(host.data(), words.data(), 40, cudaMemcpyDeviceToHost, nullptr));
    };
    std::cerr << Added("bytes_to_pageable", copy);
    Must(cudaHostRegister(host.data(), 40, cudaHostRegisterDefault));
    std::cerr << " " << Added("bytes_to_pageable", copy) << " " << Added("bytes_to_host", copy);
    Must(cudaHostUnregister(host.data()));
    std::cerr << " " << Added("bytes_to_pageable", copy);
  };
  ExpectCounts(report, "40 0 40 40");
}

}  // namespace
}  // namespace cuda_sim
