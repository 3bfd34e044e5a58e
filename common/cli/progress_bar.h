#pragma once

#include <chrono>
#include <cstdint>
#include <optional>
#include <string>

namespace postingd {

// One line on standard error, if that is a terminal. It is erased when this object goes.
class ProgressBar {
 public:
  explicit ProgressBar(std::string label);
  ProgressBar(const ProgressBar&) = delete;
  ~ProgressBar();

  // Redraws at most ten times a second. `fraction` is empty where the total is unknown.
  void Update(std::optional<double> fraction, uint64_t doc_ids);

 private:
  std::string label_;
  bool visible_;
  std::chrono::steady_clock::time_point next_draw_;
};

}  // namespace postingd
