// The parser of both programs' flags.
#pragma once

#include <CLI/CLI.hpp>
#include <algorithm>
#include <sstream>
#include <string>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "common/cli/flag_settings.h"
#include "common/status.h"
#include "common/text.h"

namespace postingd {

// Parses a command's flags from its arguments, the environment and a configuration file. An
// argument overrides the environment, and the environment overrides the file.
class FlagParser {
 public:
  // Gives the program and each of its commands the flag --config.
  explicit FlagParser(CLI::App& program) : program_(program) {
    std::vector<CLI::App*> commands = program.get_subcommands(nullptr);
    commands.push_back(&program);
    for (CLI::App* command : commands) {
      command
          ->add_option("--config", configuration_,
                       "A file of 'flag = value' lines. The variable " +
                           absl::AsciiStrToUpper(program.get_name()) + "_FLAG also sets a flag")
          ->type_name("FILE");
      for (CLI::Option* option : command->get_options()) TakeValuesAsTyped(*option);
    }
  }

  // Parses `arguments`, and fills in the other flags from the environment and the file. Throws the
  // same exceptions as CLI::App::parse.
  void Parse(std::vector<std::string> arguments) {
    const auto dashes = std::ranges::find(arguments, "--");
    for (auto argument = arguments.begin(); argument != arguments.end(); ++argument) {
      if (argument > dashes || argument->starts_with('[') || *argument == "++") {
        argument->insert(0, 1, kLiteral);
      }
    }
    if (dashes != arguments.end()) arguments.erase(dashes);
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
      if (name == "help" || !option->get_configurable() || IsSettled(*option)) continue;
      std::vector<FlagSetting> settings = FromEnvironment(program_.get_name(), name);
      if (!settings.empty() && settings[0].value.empty()) {
        // The name of a token's or a certificate's file must not vanish unnoticed.
        if (option->get_type_name().starts_with("FILE") && name != "config") {
          throw CLI::ConfigError(settings[0].origin + " is empty; name a file, or unset it");
        }
        settings.clear();
      }
      if (settings.empty() && file.contains(name)) settings = file.at(name);
      for (const FlagSetting& setting : settings) Add(*option, setting, arguments);
    }
    ParseOnce(arguments);
  }

 private:
  // A prefix that makes CLI11 take an argument literally. CLI11 would otherwise split "[a,b]", and
  // act on "++" and "--".
  static constexpr char kLiteral = '\x01';

  // Makes `option` strip kLiteral from its values. A numeric option also drops leading zeros and
  // rejects "nan", because CLI11 would read 010 as octal and let "nan" pass any range check.
  static void TakeValuesAsTyped(CLI::Option& option) {
    const std::string type = option.get_type_name();
    const bool number =
        std::ranges::any_of(std::array{"INT", "UINT", "FLOAT", "SIZE"},
                            [&](const char* name) { return type.starts_with(name); });
    const auto restore = [number](std::string& value) -> std::string {
      if (value.starts_with(kLiteral)) value.erase(0, 1);
      if (!number) return "";
      while (value.starts_with('0') && absl::ascii_isdigit(value[1])) value.erase(0, 1);
      return absl::StrContains(absl::AsciiStrToLower(value), "nan") ? "it is not a number" : "";
    };
    option.transform(CLI::Validator(restore, ""));
  }

  // Returns whether the arguments give `option`, or give another option that excludes it.
  bool IsSettled(const CLI::Option& option) const {
    const auto given = [](const CLI::Option* each) { return each != nullptr && each->count() > 0; };
    return given(&option) || given(program_.get_option_no_throw("--" + NameOf(option))) ||
           std::ranges::any_of(option.get_excludes(), given);
  }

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
    if (option.nonpositional()) {
      arguments.push_back("--" + NameOf(option) + "=" + setting.value);
    } else if (option.get_items_expected_max() == 1 || setting.quoted) {
      arguments.push_back(kLiteral + setting.value);
    } else {
      std::istringstream values(setting.value);
      for (std::string value; std::getline(values, value, ',');) {
        arguments.push_back(kLiteral + CLI::detail::trim(value));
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
      if (std::string message = error.what(); std::erase(message, kLiteral) > 0) {
        throw CLI::ValidationError(message);
      }
      throw;
    }
  }

  CLI::App& program_;
  std::string configuration_;
  // Maps each flag that the environment or the file set to the origin of its value.
  std::map<std::string, std::string> origins_;
};

}  // namespace postingd
