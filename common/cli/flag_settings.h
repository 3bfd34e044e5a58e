// Values for flags from the environment and from a configuration file.
#pragma once

#include <map>
#include <string>
#include <vector>

#include "absl/status/statusor.h"

namespace postingd {

struct FlagSetting {
  std::string value;
  std::string origin;   // For messages: a variable's name, or a file and line.
  bool quoted = false;  // Then commas in it separate nothing.
};

// By the flag's name, without its dashes. A flag that takes a list may have several.
using FlagSettings = std::map<std::string, std::vector<FlagSetting>>;

// Lines of `name = value`, blank lines, and comments from a # that starts a word. A value may be in
// quotes.
absl::StatusOr<FlagSettings> ReadConfiguration(const std::string& path);

// The variable PROGRAM_FLAG_NAME, if it is set.
std::vector<FlagSetting> FromEnvironment(const std::string& program, const std::string& flag);

}  // namespace postingd
