// The environment variables. They are read once, so each case runs in a fresh process.
#include <gtest/gtest.h>

#include <cstdlib>
#include <fstream>
#include <iostream>
#include <map>
#include <string>

#include "tests/cuda_sim/selftest/device_array.h"
#include "tests/cuda_sim/selftest/kernels.h"
#include "tests/support/scratch_dir.h"

namespace cuda_sim {
namespace {

void ExpectReport(const char* variable, const char* value, void (*report)(), const char* expected) {
  GTEST_FLAG_SET(death_test_style, "threadsafe");
  EXPECT_EXIT((setenv(variable, value, 1), report(), std::exit(0)), ::testing::ExitedWithCode(0),
              std::string("^") + expected + "$");
}

// Alternates two functions. Prints - for a success, M for out of memory and X for other errors.
void ReportSixCalls() {
  for (int i = 0; i < 6; ++i) {
    void* pointer = nullptr;
    const cudaError_t error = i % 2 == 0 ? cudaMalloc(&pointer, 400) : cudaDeviceSynchronize();
    std::cerr << (error == cudaSuccess ? '-' : error == cudaErrorMemoryAllocation ? 'M' : 'X');
  }
}

void ReportDevices() {
  int count = -1;
  std::cerr << cudaGetErrorName(cudaGetDeviceCount(&count)) << " " << count;
  for (int device = 0; cudaSetDevice(device) == cudaSuccess; ++device) {
    cudaDeviceProp properties;
    Must(cudaGetDeviceProperties(&properties, device));
    int warp_size = 0;
    Must(cudaDeviceGetAttribute(&warp_size, cudaDevAttrWarpSize, device));
    std::cerr << ", " << properties.name << " with " << warp_size;
  }
}

void ReportFreeMemory() {
  const auto report = [] {
    size_t available = 0;
    size_t total = 0;
    Must(cudaMemGetInfo(&available, &total));
    std::cerr << available << "/" << total << ";";
  };
  {
    const DeviceArray<uint8_t> bytes(300);
    report();
  }
  report();
}

void ReportCounts() {
  const postingd::testing::ScratchDir dir;
  setenv("POSTINGD_SIM_COUNTS", dir.Path("counts").c_str(), 1);
  const DeviceArray<uint32_t> words(5);
  LaunchIncrement(words.data(), 5);
  LaunchIncrement(words.data(), 5);
  words.Read();
  words.Read();
  std::map<std::string, uint64_t> counts;
  std::ifstream file(dir.Path("counts"));
  for (std::string name; file >> name;) file >> counts[name];
  for (const char* name : {"launches", "device_allocations", "bytes_to_device", "bytes_to_host"}) {
    std::cerr << counts[name] << ";";
  }
}

void UseAnotherDevicesMemory() {
  setenv("POSTINGD_SIM_DEVICES", "2", 1);
  const DeviceArray<uint32_t> word(1);
  Must(cudaSetDevice(1));
  LaunchIncrement(word.data(), 1);
  cudaDeviceSynchronize();
}

TEST(SettingsDeathTest, FailsTheNthCall) {
  ExpectReport("POSTINGD_SIM_FAIL", "", ReportSixCalls, "------");
  ExpectReport("POSTINGD_SIM_FAIL", "2", ReportSixCalls, "-X----");
  ExpectReport("POSTINGD_SIM_FAIL", "4+", ReportSixCalls, "---XMX");
  ExpectReport("POSTINGD_SIM_FAIL", "cudaMalloc:2", ReportSixCalls, "--M---");
  ExpectReport("POSTINGD_SIM_FAIL", "cudaDeviceSynchronize:2+", ReportSixCalls, "---X-X");
}

TEST(SettingsDeathTest, LimitsDeviceMemory) {
  ExpectReport("POSTINGD_SIM_MEMORY", "800", ReportSixCalls, "----M-");
  ExpectReport("POSTINGD_SIM_MEMORY", "800", ReportFreeMemory, "500/800;800/800;");
}

TEST(SettingsDeathTest, HasAnyNumberOfDevices) {
  ExpectReport("POSTINGD_SIM_DEVICES", "0", ReportDevices, "cudaErrorNoDevice 0");
  ExpectReport("POSTINGD_SIM_DEVICES", "2", ReportDevices,
               "cudaSuccess 2, .*simulator 0 with 32, .*simulator 1 with 32");
  EXPECT_DEATH(UseAnotherDevicesMemory(), "out-of-bounds");
}

TEST(SettingsDeathTest, KeepsTheCountsFileCurrent) {
  ExpectReport("POSTINGD_SIM_DEVICES", "1", ReportCounts, "2;1;20;40;");
}

TEST(SettingsDeathTest, RejectsAValueThatItCannotParse) {
  GTEST_FLAG_SET(death_test_style, "threadsafe");
  EXPECT_DEATH((setenv("POSTINGD_SIM_FAIL", "cudaMalloc", 1), ReportSixCalls()),
               "POSTINGD_SIM_FAIL: expected a number");
}

}  // namespace
}  // namespace cuda_sim
