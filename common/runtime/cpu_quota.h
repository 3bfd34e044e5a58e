#pragma once

#include <chrono>
#include <map>
#include <string>

namespace postingd {

// Tracks how much of the CPU quota of this process's cgroups is in use. Supports cgroups v1 and v2.
// Not thread-safe.
class CpuQuota {
 public:
  using Clock = std::chrono::steady_clock;

  // `root` is prepended to the paths /proc and /sys, so that tests can supply their own files.
  explicit CpuQuota(std::string root = "") : root_(std::move(root)) {}

  // Reads the cgroups' files. Returns true if no cgroup has a quota, or if every quota is larger
  // than one processor and more than a quarter of it has gone unused since the previous call.
  bool HasTimeToSpare(Clock::time_point now);

 private:
  struct Reading {
    Clock::time_point at;
    double seconds_used;
  };

  bool HasTimeToSpare(const std::string& cgroup, bool version_2, Clock::time_point now);

  const std::string root_;
  std::map<std::string, Reading> readings_;  // The previous reading of each cgroup.
};

}  // namespace postingd
