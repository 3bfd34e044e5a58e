// The flags of `postingd serve` that choose and tune backends.
#pragma once

#include <charconv>

#include "common/command_line.h"
#include "server/routing/backend_settings.h"

namespace postingd {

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
  AddDeviceFlags(command, "opencl", "the first GPU", settings.opencl);
  AddSize(command, "--device-memory", settings.device_memory, 0, UINT64_MAX, "")
      ->description("The most that lists may take on each device [most of its memory]");
  command
      .add_option("--block-threads", settings.block_threads,
                  "Threads that decode a tile on a device [64 on a GPU]")
      ->check(CLI::IsMember({1, 2, 4, 8, 16, 32, 64, 128, 256}));
  command
      .add_option("--batch-delay-us", settings.batch_delay_microseconds,
                  "Microseconds that work for a busy device may wait for more")
      ->check(CLI::Range(0, 1'000'000).description(""))
      ->capture_default_str();
}

}  // namespace postingd
