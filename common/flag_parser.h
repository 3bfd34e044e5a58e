// Parses a command's flags from its arguments, the environment and a configuration file, which win
// in that order.
#pragma once

#include <CLI/CLI.hpp>
#include <algorithm>
#include <sstream>
#include <string>
#include <vector>

#include "absl/strings/ascii.h"
#include "common/flag_settings.h"
#include "common/status.h"
#include "common/text.h"

namespace postingd {

class FlagParser {
 public:
  // Gives each of the program's commands the flag --config.
  explicit FlagParser(CLI::App& program) : program_(program) {
    for (CLI::App* command : program.get_subcommands(nullptr)) {
      command
          ->add_option("--config", configuration_,
                       "A file of 'flag = value' lines. The variable " +
                           absl::AsciiStrToUpper(program.get_name()) + "_FLAG also sets a flag")
          ->type_name("FILE");
    }
  }

  // Throws what CLI::App::parse does.
  void Parse(std::vector<std::string> arguments) {
    try {
      ParseOnce(arguments);
    } catch (const CLI::RequiredError&) {
      if (program_.get_subcommands().empty()) throw;  // Otherwise a setting may supply it.
    }
    if (program_.get_subcommands().empty()) return;
    const CLI::App& command = *program_.get_subcommands().front();
    const FlagSettings file = ReadFile();
    for (const CLI::Option* option : command.get_options()) {
      const std::string name = NameOf(*option);
      const CLI::Option* outer = program_.get_option_no_throw("--" + name);
      if (name == "help" || option->count() > 0 || (outer != nullptr && outer->count() > 0)) {
        continue;
      }
      std::vector<FlagSetting> settings = FromEnvironment(program_.get_name(), name);
      if (settings.empty() && file.contains(name)) settings = file.at(name);
      for (const FlagSetting& setting : settings) Add(*option, setting, arguments);
    }
    ParseOnce(arguments);
  }

 private:
  static std::string NameOf(const CLI::Option& option) {
    return CLI::detail::to_lower(option.get_single_name());
  }

  FlagSettings ReadFile() {
    const std::vector<FlagSetting> named = FromEnvironment(program_.get_name(), "config");
    if (configuration_.empty() && !named.empty()) configuration_ = named[0].value;
    if (configuration_.empty()) return {};
    absl::StatusOr<FlagSettings> file = ReadConfiguration(configuration_);
    if (!file.ok()) throw CLI::ConfigError(MessageOf(file.status()));
    // One file may serve several commands, so a name is wrong only if none has it.
    FlagSettings unknown = *file;
    for (const CLI::App* command : program_.get_subcommands(nullptr)) {
      for (const CLI::Option* option : command->get_options()) unknown.erase(NameOf(*option));
    }
    for (const auto& [name, settings] : unknown) {
      throw CLI::ConfigError(settings[0].origin + ": there is no flag " + Quoted(name));
    }
    return *std::move(file);
  }

  void Add(const CLI::Option& option, const FlagSetting& setting,
           std::vector<std::string>& arguments) {
    origins_[option.get_name()] = setting.origin;
    const auto options_end = std::ranges::find(arguments, "--");
    if (option.nonpositional()) {
      arguments.insert(options_end, "--" + NameOf(option) + "=" + setting.value);
    } else if (option.get_items_expected_max() == 1) {
      arguments.push_back(setting.value);
    } else {
      std::istringstream values(setting.value);
      for (std::string value; std::getline(values, value, ',');) {
        arguments.push_back(CLI::detail::trim(value));
      }
    }
  }

  void ParseOnce(const std::vector<std::string>& arguments) {
    try {
      program_.parse(std::vector<std::string>(arguments.rbegin(), arguments.rend()));
    } catch (const CLI::ParseError& error) {
      for (const auto& [flag, origin] : origins_) {
        const std::string message = std::string(error.what()) + " ";
        if (message.find(flag + ":") != std::string::npos ||
            message.find(flag + " ") != std::string::npos) {
          throw CLI::ConfigError(origin + ": " + error.what());
        }
      }
      throw;
    }
  }

  CLI::App& program_;
  std::string configuration_;
  std::map<std::string, std::string> origins_;  // By flag, of those that no argument gave.
};

}  // namespace postingd
