#include "common/runtime/cpu_quota.h"

#include <fstream>
#include <optional>

namespace postingd {
namespace {

// In processors. Version 2 writes "max" for none, and version 1 writes -1.
std::optional<double> ReadQuota(const std::string& mount, const std::string& cgroup,
                                bool version_2) {
  double quota = 0, period = 0;
  if (version_2) {
    std::ifstream(mount + cgroup + "/cpu.max") >> quota >> period;
  } else {
    std::ifstream(mount + "/cpu" + cgroup + "/cpu.cfs_quota_us") >> quota;
    std::ifstream(mount + "/cpu" + cgroup + "/cpu.cfs_period_us") >> period;
  }
  return quota > 0 && period > 0 ? std::optional(quota / period) : std::nullopt;
}

std::optional<double> ReadSecondsUsed(const std::string& mount, const std::string& cgroup,
                                      bool version_2) {
  std::string name;
  double used = 0;
  if (!version_2) {
    if (std::ifstream(mount + "/cpuacct" + cgroup + "/cpuacct.usage") >> used) return used / 1e9;
    return std::nullopt;
  }
  for (std::ifstream file(mount + cgroup + "/cpu.stat"); file >> name >> used;) {
    if (name == "usage_usec") return used / 1e6;
  }
  return std::nullopt;
}

}  // namespace

bool CpuQuota::HasTimeToSpare(Clock::time_point now) {
  bool spare = true;
  std::ifstream memberships(root_ + "/proc/self/cgroup");
  for (std::string number, controllers, cgroup; std::getline(memberships, number, ':') &&
                                                std::getline(memberships, controllers, ':') &&
                                                std::getline(memberships, cgroup);) {
    const bool version_2 = controllers.empty();
    if (!version_2 && ("," + controllers + ",").find(",cpu,") == std::string::npos) continue;
    // A quota on any ancestor counts. In a container only the top of the path may exist.
    for (; cgroup.size() > 1 && cgroup.starts_with('/'); cgroup.erase(cgroup.rfind('/'))) {
      spare &= HasTimeToSpare(cgroup, version_2, now);
    }
    spare &= HasTimeToSpare("", version_2, now);
  }
  return spare;
}

bool CpuQuota::HasTimeToSpare(const std::string& cgroup, bool version_2, Clock::time_point now) {
  const std::string mount = root_ + "/sys/fs/cgroup";
  const std::optional<double> processors = ReadQuota(mount, cgroup, version_2);
  if (!processors) return true;
  const std::optional<double> used = ReadSecondsUsed(mount, cgroup, version_2);
  if (*processors <= 1 || !used) return false;
  Reading& last = readings_.try_emplace(cgroup, Reading{now, *used}).first->second;
  const double allowed = *processors * std::chrono::duration<double>(now - last.at).count();
  const bool spare = *used - last.seconds_used < 0.75 * allowed;
  last = {now, *used};
  return spare;
}

}  // namespace postingd
