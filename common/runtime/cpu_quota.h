#pragma once

#include <chrono>
#include <map>
#include <string>

namespace postingd {

// The processor time that this process's cgroups allow it, in version 1 or 2. Not thread-safe.
class CpuQuota {
 public:
  using Clock = std::chrono::steady_clock;

  // `root` is put before /proc and /sys, for tests.
  explicit CpuQuota(std::string root = "") : root_(std::move(root)) {}

  // Reads the cgroups' files. True if none has a quota, or if each quota is more than one processor
  // and a quarter of it has gone unused since the last call.
  bool HasTimeToSpare(Clock::time_point now);

 private:
  struct Reading {
    Clock::time_point at;
    double seconds_used;
  };

  bool HasTimeToSpare(const std::string& cgroup, bool version_2, Clock::time_point now);

  const std::string root_;
  std::map<std::string, Reading> readings_;  // By cgroup.
};

}  // namespace postingd
