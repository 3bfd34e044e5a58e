// Correct kernels give right answers.
#include <gtest/gtest.h>

#include <algorithm>
#include <bit>
#include <random>
#include <thread>

#include "tests/cuda_sim/selftest/device_array.h"
#include "tests/cuda_sim/selftest/kernels.h"

namespace cuda_sim {
namespace {

std::vector<uint32_t> RandomWords(size_t count, uint32_t seed) {
  std::mt19937 random(seed);
  std::vector<uint32_t> words(count);
  for (uint32_t& word : words) word = random();
  return words;
}

void ExpectRightScan(int threads, uint32_t seed, cudaStream_t stream) {
  std::mt19937 random(seed);
  std::vector<Tile> tiles;
  std::vector<uint8_t> gaps;
  std::vector<uint32_t> expected;
  for (uint16_t count = 0; count <= kMaxTileGaps; ++count) {
    uint32_t sum = random();
    tiles.push_back({gaps.size(), sum, count});
    for (int i = 0; i < count; ++i) expected.push_back(sum += gaps.emplace_back(random()));
  }
  const DeviceArray device_tiles(tiles);
  const DeviceArray device_gaps(gaps);
  const DeviceArray<uint32_t> out(gaps.size());
  LaunchScan(threads, {device_tiles.data(), device_gaps.data(), out.data()}, tiles.size(), stream);
  Must(cudaGetLastError());
  Must(cudaStreamSynchronize(stream));
  EXPECT_EQ(out.Read(), expected) << threads << " threads";
}

TEST(KernelTest, CubScansTilesOfEveryLength) {
  for (const int threads : {32, 96, 128, 256}) ExpectRightScan(threads, 1, nullptr);
}

TEST(KernelTest, HostThreadsLaunchAtOnce) {
  std::vector<std::jthread> threads(4);
  for (uint32_t i = 0; i < threads.size(); ++i) {
    threads[i] = std::jthread([i] {
      for (uint32_t round = 0; round < 4; ++round) {
        cudaStream_t stream = nullptr;
        Must(cudaStreamCreateWithFlags(&stream, cudaStreamNonBlocking));
        ExpectRightScan(128, 4 * i + round, stream);
        Must(cudaStreamDestroy(stream));
      }
    });
  }
}

std::vector<uint64_t> IntegerResults(uint32_t a, uint32_t b, uint32_t c, uint32_t first_word) {
  const auto extended = [](int64_t value) { return static_cast<uint64_t>(value); };
  const uint64_t wide = uint64_t{a} << 32 | b;
  const auto signed_a = static_cast<int32_t>(a);
  const uint32_t shift = c % 32;
  const uint32_t without_lowest = a & (a - 1);
  uint32_t reversed = 0;
  for (int bit = 0; bit < 32; ++bit) reversed |= (a >> bit & 1) << (31 - bit);
  const uint32_t primes[] = {2, 3, 5, 257};
  const uint64_t cases[] = {a + b, a - b, first_word, uint64_t{a} * b >> 32, ~a};
  return {a >> shift & 127,
          extended(((signed_a >> shift & 127) ^ 64) - 64),
          (b & ~(127U << shift)) | (a & 127) << shift,
          (a & b) | (~a & c),
          std::rotl(wide, 32),
          static_cast<uint32_t>(wide >> shift),
          wide << shift >> 32,
          static_cast<uint32_t>(wide >> std::min(c % 64, 32U)),
          extended(std::popcount(wide)),
          extended(std::countl_zero(a)),
          extended(a == 0 ? 0 : std::countr_zero(a) + 1),
          reversed,
          a >> 24 | (b >> 16 & 255) << 8 | (a >> 8 & 255) << 16 | b << 24,
          without_lowest == 0 ? UINT32_MAX : extended(std::countr_zero(without_lowest)),
          a / (c | 1),
          extended(signed_a % static_cast<int32_t>(c % 1000 + 1)),
          wide / (c | 1),
          wide / 10,
          extended(static_cast<int64_t>(wide) >> c % 64),
          extended(int64_t{signed_a} * static_cast<int8_t>(b)),
          (a & 0xFFFF) / ((b | 1) & 0xFFFF),
          extended(std::min(signed_a, static_cast<int32_t>(b))),
          primes[c % 4],
          cases[c % 5]};
}

TEST(KernelTest, IntegerOperationsMatchTheHost) {
  std::vector<uint32_t> words = RandomWords(3 * 300, 2);
  const uint32_t edges[] = {0, 1, 31, 32, 0x7FFFFFFF, 0x80000000, 0xFFFFFFFF};
  for (const uint32_t a : edges) {
    for (const uint32_t b : edges) {
      for (const uint32_t c : edges) words.insert(words.end(), {a, b, c});
    }
  }
  const size_t count = words.size() / 3;
  const DeviceArray in(words);
  const DeviceArray<uint64_t> out(count * kIntegerResults);
  LaunchIntegerOperations(in.data(), out.data(), count);
  const std::vector<uint64_t> results = out.Read();
  for (size_t i = 0; i < count; ++i) {
    const uint64_t* row = &results[i * kIntegerResults];
    ASSERT_EQ(std::vector(row, row + kIntegerResults),
              IntegerResults(words[3 * i], words[3 * i + 1], words[3 * i + 2], words[0]))
        << "thread " << i;
  }
}

TEST(KernelTest, ThreadsShuffleVoteAndShare) {
  const std::vector<uint32_t> values = RandomWords(kTeamThreads, 3);
  const DeviceArray in(values);
  const DeviceArray<uint32_t> out(kTeamThreads * kTeamResults);
  LaunchTeamwork(in.data(), out.data());

  uint64_t odd = 0;
  uint32_t total = 0;
  for (int i = 0; i < kTeamThreads; ++i) {
    odd |= uint64_t{values[i] % 2} << i;
    total += values[i];
  }
  std::vector<uint32_t> expected;
  for (uint32_t i = 0; i < kTeamThreads; ++i) {
    expected.insert(expected.end(),
                    {values[i % 32 < 3 ? i : i - 3], values[i % 8 < 5 ? i + 3 : i], values[i ^ 5],
                     values[i / 16 * 16 + 2], static_cast<uint32_t>(odd >> (i & 32)),
                     values[i] % 2 != 0 ? 1U : 7U, i / 32, values[i ^ 1] & 255,
                     static_cast<uint32_t>(std::popcount(odd)), total});
  }
  EXPECT_EQ(out.Read(), expected);
}

TEST(KernelTest, LaunchesThroughTheFunctionCallToo) {
  cudaFuncAttributes attributes;
  Must(cudaFuncGetAttributes(&attributes, IncrementKernel()));
  EXPECT_EQ(attributes.maxThreadsPerBlock, 1024);

  const DeviceArray<uint32_t> words(3);
  void* data = words.data();
  void* arguments[] = {static_cast<void*>(&data)};
  Must(cudaLaunchKernel(IncrementKernel(), 5, 2, arguments, 0, nullptr));
  EXPECT_EQ(words.Read(), (std::vector<uint32_t>{5, 5, 0}));
}

TEST(KernelTest, AnImpossibleLaunchSetsTheLastError) {
  for (const uint32_t threads : {0, 1025}) {
    LaunchIncrement(nullptr, threads);
    EXPECT_EQ(cudaPeekAtLastError(), cudaErrorInvalidConfiguration);
    EXPECT_STREQ(cudaGetErrorName(cudaGetLastError()), "cudaErrorInvalidConfiguration");
    EXPECT_STREQ(cudaGetErrorString(cudaGetLastError()), "no error");
  }
}

}  // namespace
}  // namespace cuda_sim
