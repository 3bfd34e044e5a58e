#pragma once

#include <chrono>
#include <cstdint>
#include <optional>
#include <string>

namespace postingd {

// Shows progress as one line on standard error, if standard error is a terminal. The destructor
// erases the line.
class ProgressBar {
 public:
  explicit ProgressBar(std::string label);
  ProgressBar(const ProgressBar&) = delete;
  ~ProgressBar();

  // Redraws the line, at most ten times a second. `fraction` is nullopt if the total is unknown.
  void Update(std::optional<double> fraction, uint64_t doc_ids);

 private:
  std::string label_;
  bool visible_;
  std::chrono::steady_clock::time_point next_draw_;
};

}  // namespace postingd
