#pragma once

#include "client/ctl/compare/compare.h"
#include "common/cli/command_line.h"

namespace postingd::client {

inline void AddCompareFlags(CLI::App& command, CompareFlags& flags) {
  CLI::Option* json = command.add_flag("--json", flags.json, "Print JSON, not a table");
  command.add_flag("--csv", flags.csv, "Print CSV, not a table")->excludes(json);
  command.add_option("--html", flags.html, "Also write a self-contained page of plots")
      ->type_name("FILE");
  command.add_flag("--sweep", flags.sweep,
                   "Also time the kernels at each number of threads a block");
  command.option_defaults()->always_capture_default();
  command.add_option("--lists", flags.lists, "Lists to sample from each band of lengths")
      ->check(CLI::Range(1, 1 << 16).description(""));
  command.add_option("--batch", flags.batch, "Lists a call")
      ->check(CLI::Range(1, 1 << 16).description(""));
  command.add_option("--duration", flags.seconds, "Seconds to time each band on each backend")
      ->check(CLI::Range(0.0, 3600.0).description(""));
}

}  // namespace postingd::client
