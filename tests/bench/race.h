#pragma once

#include <algorithm>
#include <chrono>
#include <cstdlib>
#include <functional>
#include <string>
#include <vector>

#include "common/status.h"

namespace postingd::bench {

inline void Require(bool condition, const std::string& failure) {
  if (condition) return;
  fmt::print(stderr, "{}\n", failure);
  std::exit(1);
}

template <typename T>
T Unwrap(absl::StatusOr<T> result) {
  if (!result.ok()) Require(false, MessageOf(result.status()));
  return *std::move(result);
}

struct Runner {
  double best() const { return seconds.front(); }
  double median() const { return seconds[seconds.size() / 2]; }

  std::string name;
  std::function<void()> run;
  std::vector<double> seconds = {};
};

// Times the runners in turn, so that they meet the same noise.
inline std::vector<Runner> Race(int rounds, std::vector<Runner> runners) {
  for (int round = 0; round < rounds; ++round) {
    for (Runner& runner : runners) {
      const auto start = std::chrono::steady_clock::now();
      runner.run();
      runner.seconds.push_back(
          std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count());
    }
  }
  for (Runner& runner : runners) std::ranges::sort(runner.seconds);
  return runners;
}

}  // namespace postingd::bench
