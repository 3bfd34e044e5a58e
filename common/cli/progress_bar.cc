#include "common/cli/progress_bar.h"

#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>
#include <cstdio>

#include "common/text.h"

namespace postingd {

ProgressBar::ProgressBar(std::string label)
    : label_(std::move(label)), visible_(isatty(STDERR_FILENO) == 1) {}

ProgressBar::~ProgressBar() {
  if (visible_) std::fputs("\r\x1B[K", stderr);
}

void ProgressBar::Update(std::optional<double> fraction, uint64_t doc_ids) {
  if (!visible_ || std::chrono::steady_clock::now() < next_draw_) return;
  next_draw_ = std::chrono::steady_clock::now() + std::chrono::milliseconds(100);
  std::string bar;
  if (fraction) {
    constexpr size_t kWidth = 30;
    const double done = std::clamp(*fraction, 0.0, 1.0);
    bar = fmt::format("[{:<{}}] {:3.0f}% ", std::string(done * kWidth, '#'), kWidth, done * 100);
  }
  std::fputs(fmt::format("\r{} {}{} docIDs\x1B[K", label_, bar, WithCommas(doc_ids)).c_str(),
             stderr);
}

}  // namespace postingd
