#pragma once

#include <string>

namespace postingd {

struct LogSettings {
  std::string format = "text";  // Either "text" or "json".
  std::string level = "info";
};

// Sends spdlog's messages to standard error, one line for each message.
void StartLogging(const LogSettings& settings);

}  // namespace postingd
