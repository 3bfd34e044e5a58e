// The flags of `postingd serve` that choose and tune backends.
#pragma once

#include "common/command_line.h"
#include "server/routing/backend_settings.h"

namespace postingd {

inline void AddBackendFlags(CLI::App& command, BackendSettings& settings) {
  command.add_option("--backends", settings.backends, "Where lists may be decoded [all that work]")
      ->check(CLI::IsMember({"cpu", "cuda", "opencl"}))
      ->delimiter(',')
      ->allow_extra_args(false);
}

}  // namespace postingd
