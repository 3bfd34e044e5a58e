// The flags of `postingd serve` that choose and tune backends.
#pragma once

#include <charconv>

#include "common/cli/command_line.h"
#include "server/routing/backend_settings.h"

namespace postingd {

// Adds --NAME-device and --NAME-threshold for the backend called `name`. `best` describes the
// default device in the help text.
inline void AddDeviceFlags(CLI::App& command, const std::string& name, const std::string& best,
                           DeviceSettings& settings) {
  command
      .add_option_function<unsigned>(
          "--" + name + "-device", [&settings](unsigned number) { settings.number = number; },
          "Which " + name + " device to use, counted from 0 [" + best + "]")
      ->type_name("NUMBER");

  const std::string flag = "--" + name + "-threshold";
  const auto parse = [&settings, flag](const std::string& text) {
    uint32_t length = 0;
    const char* end = text.data() + text.size();
    const std::from_chars_result parsed = std::from_chars(text.data(), end, length);
    if (text != "never" && (parsed.ec != std::errc() || parsed.ptr != end)) {
      throw CLI::ValidationError(flag, "write a number of docIDs, or never");
    }
    settings.threshold = text == "never" ? kNever : std::max(length, 1U);
  };
  command
      .add_option_function<std::string>(
          flag, parse, "The shortest list that auto sends to " + name + " [found by calibration]")
      ->type_name("DOCIDS|never");
}

inline void AddBackendFlags(CLI::App& command, BackendSettings& settings) {
  command.add_option("--backends", settings.backends, "Where lists may be decoded [all that work]")
      ->check(CLI::IsMember({"cpu", "cuda", "opencl"}))
      ->delimiter(',')
      ->allow_extra_args(false);
  AddDeviceFlags(command, "cuda", "0", settings.cuda);
  AddDeviceFlags(command, "opencl", "a discrete GPU if there is one", settings.opencl);
  AddSize(command, "--device-memory", settings.device_memory, 0, UINT64_MAX, "")
      ->description("The most that lists may take on each device [most of its memory]");
  AddSize(command, "--pinned-memory", settings.pinned_memory, 1 << 20, uint64_t{8} << 30,
          "Host memory that each device may write replies into, from 1MiB to 8GiB");
  command
      .add_option("--device-timeout", settings.timeout_seconds,
                  "Seconds after which a device counts as hung [10 for a GPU, else 120]")
      ->check(CLI::Range(0.1, 86400.0).description(""));
  command
      .add_option("--block-threads", settings.block_threads,
                  "Threads in a block on a device; each 32 decode tiles together [128 on a GPU]")
      ->check(CLI::IsMember({1, 2, 4, 8, 16, 32, 64, 128, 256}));
  command
      .add_option("--batch-delay-us", settings.batch_delay_microseconds,
                  "Microseconds that work for a busy device may wait for more")
      ->check(CLI::Range(0, 1'000'000).description(""))
      ->capture_default_str();
}

}  // namespace postingd
