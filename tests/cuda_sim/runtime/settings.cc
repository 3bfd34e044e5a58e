#include "tests/cuda_sim/runtime/settings.h"

#include <charconv>
#include <cstdlib>
#include <string_view>

#include "tests/cuda_sim/fail.h"

namespace cuda_sim {
namespace {

std::string_view Environment(const char* name) {
  const char* value = std::getenv(name);
  return value == nullptr ? "" : value;
}

uint64_t ParseCount(const char* variable, std::string_view text) {
  uint64_t count = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), count);
  if (error != std::errc() || end != text.data() + text.size()) {
    Fail(std::string(variable) + ": expected a number, not \"" + std::string(text) + "\"");
  }
  return count;
}

uint64_t CountOr(const char* variable, uint64_t fallback) {
  const std::string_view text = Environment(variable);
  return text.empty() ? fallback : ParseCount(variable, text);
}

}  // namespace

Settings SettingsFromEnvironment() {
  Settings settings;
  settings.device_count = static_cast<int>(CountOr("POSTINGD_SIM_DEVICES", settings.device_count));
  settings.device_bytes = CountOr("POSTINGD_SIM_MEMORY", settings.device_bytes);
  settings.integrated = CountOr("POSTINGD_SIM_INTEGRATED", 0) != 0;
  settings.can_register = CountOr("POSTINGD_SIM_HOST_REGISTER", 1) != 0;
  settings.exclusive_lock = Environment("POSTINGD_SIM_EXCLUSIVE");
  if (const std::string_view hang = Environment("POSTINGD_SIM_HANG"); !hang.empty()) {
    const size_t colon = hang.find(':');
    settings.hanging_launch = ParseCount("POSTINGD_SIM_HANG", hang.substr(0, colon));
    if (colon != std::string_view::npos) settings.hangs_until = hang.substr(colon + 1);
  }
  settings.counts_path = Environment("POSTINGD_SIM_COUNTS");

  std::string_view failure = Environment("POSTINGD_SIM_FAIL");
  if (failure.empty()) return settings;
  if (const size_t colon = failure.find(':'); colon != std::string_view::npos) {
    settings.failing_function = failure.substr(0, colon);
    failure.remove_prefix(colon + 1);
  }
  settings.keeps_failing = failure.ends_with('+');
  if (settings.keeps_failing) failure.remove_suffix(1);
  settings.failing_call = ParseCount("POSTINGD_SIM_FAIL", failure);
  return settings;
}

}  // namespace cuda_sim
