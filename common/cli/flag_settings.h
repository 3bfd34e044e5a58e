// Values for flags from the environment and from a configuration file.
#pragma once

#include <map>
#include <string>
#include <vector>

#include "absl/status/statusor.h"

namespace postingd {

struct FlagSetting {
  std::string value;
  std::string origin;   // The variable's name, or the file and line, for use in messages.
  bool quoted = false;  // Whether the value was quoted. A quoted value is not split at commas.
};

// Maps a flag's name, without its leading dashes, to its settings. A flag that takes a list may
// have several settings.
using FlagSettings = std::map<std::string, std::vector<FlagSetting>>;

// Reads a configuration file of `name = value` lines. A value may be in quotes. Blank lines are
// ignored, and a # at the start of a word begins a comment.
absl::StatusOr<FlagSettings> ReadConfiguration(const std::string& path);

// Returns the setting in the environment variable PROGRAM_FLAG_NAME, or an empty vector if that
// variable is not set.
std::vector<FlagSetting> FromEnvironment(const std::string& program, const std::string& flag);

}  // namespace postingd
