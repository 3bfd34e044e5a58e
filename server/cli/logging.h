#pragma once

#include <string>

namespace postingd {

struct LogSettings {
  std::string format = "text";  // Or "json".
  std::string level = "info";
};

// Sends spdlog's messages to standard error, a line each.
void StartLogging(const LogSettings& settings);

}  // namespace postingd
