#pragma once

#include <algorithm>
#include <cmath>
#include <numeric>
#include <vector>

namespace postingd::client {

// A sample of latencies, all in the same unit.
class Latencies {
 public:
  explicit Latencies(std::vector<double> times) : times_(std::move(times)) {
    std::ranges::sort(times_);
  }

  // Returns the smallest time that is at least as long as the fraction `share` of the sample.
  // Returns 0 for an empty sample.
  double Percentile(double share) const {
    if (times_.empty()) return 0;
    const auto rank =
        static_cast<size_t>(std::ceil(share * static_cast<double>(times_.size()) - 1e-9));
    return times_[std::clamp<size_t>(rank, 1, times_.size()) - 1];
  }

  // Returns the sample corrected for coordinated omission. A caller that waits for each answer
  // sends nothing while the server stalls, so its sample omits the calls that would have met the
  // stall. The result adds those calls, as if calls were due at intervals of the mean latency.
  Latencies WithOmittedCalls() const {
    const double interval =
        std::reduce(times_.begin(), times_.end()) / static_cast<double>(times_.size());
    std::vector<double> all = times_;
    for (const double time : times_) {
      for (int omitted = 1; interval > 0 && time >= (omitted + 1) * interval; ++omitted) {
        all.push_back(time - omitted * interval);
      }
    }
    return Latencies(std::move(all));
  }

 private:
  std::vector<double> times_;
};

}  // namespace postingd::client
