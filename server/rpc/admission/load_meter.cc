#include "server/rpc/admission/load_meter.h"

#include <sched.h>

#include <fstream>
#include <sstream>

#include "common/runtime/polling.h"
#include "common/runtime/worker_pool.h"

namespace postingd {

LoadMeter::Reading LoadMeter::Read(Clock::time_point now) const {
  Reading reading = {now, ProcessSeconds()};
  cpu_set_t allowed;
  if (sched_getaffinity(0, sizeof allowed, &allowed) != 0) return reading;
  std::ifstream file(proc_stat_path_);
  file.ignore(1024, '\n');  // The total of all processors.
  for (std::string line; std::getline(file, line) && line.starts_with("cpu");) {
    std::istringstream fields(line.substr(3));
    size_t processor = 0;
    if (!(fields >> processor) || !CPU_ISSET(processor, &allowed)) continue;
    // user, nice, system, idle, iowait, irq, softirq and steal.
    for (uint64_t column = 0, ticks = 0; column < 8 && fields >> ticks; ++column) {
      reading.all_ticks += ticks;
      if (column == 3 || column == 4) reading.idle_ticks += ticks;
    }
  }
  return reading;
}

bool LoadMeter::CoresAreBusy(Clock::time_point now) {
  const std::unique_lock lock(mutex_, std::try_to_lock);
  if (!lock || now - last_.at < kWindow) return busy_;
  const Reading before = std::exchange(last_, Read(now));
  const double seconds = std::chrono::duration<double>(now - before.at).count();
  const bool own_cores_full =
      last_.own_cpu_seconds - before.own_cpu_seconds > 0.75 * cores_ * seconds;
  const bool cores_full =
      4 * (last_.idle_ticks - before.idle_ticks) < last_.all_ticks - before.all_ticks;
  const bool quota_full = ProcessorsForPolling(now) == 0;
  return busy_ = overlapped_.exchange(false) && (own_cores_full || cores_full || quota_full);
}

}  // namespace postingd
