// The command-line handling that postingd and postingctl share. Both exit with 0 on success, 1 on
// failure and 2 on wrong usage, and both print each error as one line.
#pragma once

#include <CLI/CLI.hpp>
#include <csignal>
#include <cstdio>
#include <functional>
#include <string>

#include "common/cli/flag_parser.h"
#include "common/status.h"
#include "common/text.h"
#include "common/version.h"

namespace postingd {

// CLI11 shows a flag that may be repeated as "--any TERM ...", even if it takes only one value each
// time. This formatter keeps the dots for the flags that do take several values at once.
class HelpFormatter : public CLI::Formatter {
 public:
  std::string make_option_opts(const CLI::Option* option) const override {
    constexpr std::string_view kDots = " ...";
    std::string text = Formatter::make_option_opts(option);
    const size_t dots = text.rfind(kDots);
    if (dots != std::string::npos && !option->get_allow_extra_args())
      text.erase(dots, kDots.size());
    return text;
  }
};

// A program with subcommands. Add the commands and their flags, and then call Run.
class CommandLine {
 public:
  CommandLine(const std::string& name, const std::string& description, const std::string& examples)
      : app_(description, name) {
    app_.formatter(std::make_shared<HelpFormatter>());
    app_.set_version_flag("--version", name + " " + Version());
    app_.require_subcommand(0, 1);
    app_.footer("Examples:\n" + examples);
  }

  CLI::App& app() { return app_; }

  // Adds a subcommand that calls `run`. Returns the subcommand, so that the caller can add flags.
  CLI::App& AddCommand(const std::string& name, const std::string& description,
                       const std::string& examples, std::function<absl::Status()> run) {
    CLI::App* command = app_.add_subcommand(name, description);
    command->footer("Examples:\n" + examples);
    command->callback([this, run = std::move(run)] { chosen_ = run; });
    return *command;
  }

  // Parses the arguments, runs the chosen command, and returns the exit status.
  int Run(int argc, char** argv) {
    FlagParser flags(app_);
    try {
      flags.Parse({argv + 1, argv + argc});
      if (!chosen_) throw CLI::RequiredError("A command");
    } catch (const CLI::Success& help) {
      return app_.exit(help);
    } catch (const CLI::ParseError& error) {
      std::string command = app_.get_name();
      for (const CLI::App* parsed : app_.get_subcommands()) command += " " + parsed->get_name();
      return Fail(2, fmt::format("{}; see '{} --help'", error.what(), command));
    }
    // Past a limit on file size, a write then fails as it does on a full disk.
    std::signal(SIGXFSZ, SIG_IGN);
    try {
      if (const absl::Status status = chosen_(); !status.ok()) return Fail(1, MessageOf(status));
    } catch (const std::bad_alloc&) {
      return Fail(1, "out of memory");
    } catch (const std::exception& error) {
      return Fail(1, error.what());
    }
    return std::fflush(stdout) == 0 ? 0 : Fail(1, "cannot write standard output");
  }

 private:
  int Fail(int exit_status, const std::string& message) const {
    std::fprintf(stderr, "%s: %s\n", app_.get_name().c_str(), Printable(message).c_str());
    return exit_status;
  }

  CLI::App app_;
  std::function<absl::Status()> chosen_;
};

// Adds an option that names a file whose absence would weaken security. The option rejects an empty
// value, so that an unset shell variable cannot silently turn the protection off.
inline void AddSecurityFile(CLI::App& command, const std::string& flag, std::string& path,
                            const std::string& description) {
  const auto not_empty = [](const std::string& value) -> std::string {
    return value.empty() ? "it is empty" : "";
  };
  command.add_option(flag, path, description)->type_name("FILE")->check(not_empty);
}

// Adds an option that takes one of the words in `choices`, and stores the matching value in
// `value`.
template <typename Value>
CLI::Option* AddChoice(CLI::App& command, const std::string& flag, Value& value,
                       const std::vector<std::pair<std::string, Value>>& choices,
                       const std::string& description) {
  std::vector<std::string> words;
  words.reserve(choices.size());
  for (const auto& choice : choices) words.push_back(choice.first);
  const auto store = [&value, choices](const std::string& word) {
    value = std::ranges::find(choices, word, &std::pair<std::string, Value>::first)->second;
  };
  return command.add_option_function<std::string>(flag, store, description)
      ->check(CLI::IsMember(words));
}

inline void AddPollLimit(CLI::App& command, uint32_t& microseconds) {
  command
      .add_option("--poll-us", microseconds,
                  "The most microseconds to poll the network before sleeping; 0 for none")
      ->check(CLI::Range(0, 100'000).description(""))
      ->capture_default_str();
}

// Adds an option that takes a size such as 4096, 256KiB or 1G. The size must be within the given
// bounds.
inline CLI::Option* AddSize(CLI::App& command, const std::string& flag, uint64_t& bytes,
                            uint64_t min, uint64_t max, const std::string& description) {
  return command.add_option(flag, bytes, description + " [" + HumanBytes(bytes) + "]")
      ->transform(CLI::AsSizeValue(/*kb_is_1000=*/false).description(""))
      ->check(CLI::Range(min, max).description(""))
      ->type_name("SIZE");
}

}  // namespace postingd
