#include "server/routing/calibration.h"

#include <algorithm>
#include <cmath>

#include "server/routing/backend_settings.h"

namespace postingd {
namespace {

constexpr uint32_t kShortestTimed = 1 << 10;
constexpr uint32_t kLongestTimed = 1 << 22;

// A device must take at most this share of the CPU's time, so that noise decides nothing.
constexpr double kClearWin = 0.9;

// No CPU takes this long over kLongestTimed docIDs, so a device that does can be left out.
constexpr double kHopelessSeconds = 0.05;

// The first run warms caches and wakes the device.
double BestTime(const DecodeTimer& timer, uint32_t doc_ids) {
  double best = std::min(timer(doc_ids), timer(doc_ids));
  for (int run = 0; run < 2 && best < kHopelessSeconds; ++run) {
    best = std::min(best, timer(doc_ids));
  }
  return best;
}

}  // namespace

std::vector<uint64_t> Calibrate(uint32_t longest, const DecodeTimer& cpu,
                                const std::vector<DecodeTimer>& devices) {
  longest = std::min(longest, kLongestTimed);
  std::vector<uint32_t> lengths;
  for (uint32_t length = kShortestTimed; length < longest; length *= 2) lengths.push_back(length);
  if (longest >= kShortestTimed) lengths.push_back(longest);

  const size_t no_device = devices.size();
  std::vector<size_t> winners(lengths.size(), no_device);
  std::vector<bool> hopeless(devices.size());
  for (size_t step = 0; step < lengths.size(); ++step) {
    double to_beat = kClearWin * BestTime(cpu, lengths[step]);
    for (size_t device = 0; device < devices.size(); ++device) {
      const double time = hopeless[device] ? INFINITY : BestTime(devices[device], lengths[step]);
      hopeless[device] = time >= kHopelessSeconds;
      if (time >= to_beat) continue;
      to_beat = time;
      winners[step] = device;
    }
  }

  std::vector<uint64_t> thresholds(devices.size(), kNever);
  for (size_t step = lengths.size(); step-- > 0;) {
    if (winners[step] == no_device) break;
    // A device that wins again below another's lengths leaves them to that one.
    const bool continues = step + 1 < lengths.size() && winners[step + 1] == winners[step];
    if (thresholds[winners[step]] != kNever && !continues) winners[step] = winners[step + 1];
    thresholds[winners[step]] = lengths[step];
  }
  return thresholds;
}

}  // namespace postingd
