#include "kernels/device/probe.h"

#include <fcntl.h>
#include <spawn.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/wait.h>

#include <csignal>
#include <cstring>
#include <sstream>
#include <thread>

#include "common/runtime/descriptor.h"
#include "common/status.h"
#include "kernels/device/modules.h"

namespace postingd {
namespace {

constexpr char kProbeFlag[] = "--probe-device";
constexpr int kReportDescriptor = 3;  // Drivers print on the usual ones.
constexpr std::chrono::seconds kLongestProbe(60);

template <typename... Args>
absl::Status ProbeError(fmt::format_string<Args...> format, Args&&... args) {
  return Error(absl::StatusCode::kFailedPrecondition, format, std::forward<Args>(args)...);
}

// A status code, then the message or the device's figures and name.
std::string WriteReport(const OpenedDevice& device) {
  if (!device.ok()) {
    return fmt::format("{} {}", static_cast<int>(device.status().code()),
                       MessageOf(device.status()));
  }
  const DeviceInfo& info = (*device)->info();
  return fmt::format("0 {} {} {} {} {} {} {:d} {:d} {}", static_cast<int>(info.kind), info.memory,
                     info.largest_buffer, info.min_block_threads, info.default_block_threads,
                     info.max_block_threads, info.runs_streams_at_once, info.shares_host_memory,
                     info.name);
}

absl::StatusOr<DeviceInfo> ReadReport(const std::string& report) {
  std::istringstream in(report);
  DeviceInfo info;
  int code = 0, kind = 0;
  if (in >> code && code == 0) {
    in >> kind >> info.memory >> info.largest_buffer >> info.min_block_threads >>
        info.default_block_threads >> info.max_block_threads >> info.runs_streams_at_once >>
        info.shares_host_memory;
  }
  if (!in.ignore()) return ProbeError("its probe gave a report that cannot be read");
  info.kind = static_cast<DeviceKind>(kind);
  std::getline(in, info.name, '\0');
  if (code != 0) return absl::Status(static_cast<absl::StatusCode>(code), info.name);
  return info;
}

// The file's last `most` bytes.
std::string TailOf(const Descriptor& file, off_t most) {
  const off_t size = std::max<off_t>(lseek(file.get(), 0, SEEK_END), 0);
  std::string text(std::min(size, most), '\0');
  text.resize(
      std::max<ssize_t>(pread(file.get(), text.data(), text.size(), size - text.size()), 0));
  return text;
}

// Above the descriptors that the child is given.
Descriptor ScratchFile() {
  const Descriptor file(memfd_create("postingd-probe", MFD_CLOEXEC));
  return Descriptor(fcntl(file.get(), F_DUPFD_CLOEXEC, kReportDescriptor + 1));
}

// The child's status, or nothing if it had to be killed. Where SIGCHLD is ignored there is no
// status to get, and the report must speak.
std::optional<int> AwaitChild(pid_t child) {
  const auto deadline = std::chrono::steady_clock::now() + kLongestProbe;
  int status = 0;
  while (waitpid(child, &status, WNOHANG) == 0) {
    if (std::chrono::steady_clock::now() > deadline) {
      kill(child, SIGKILL);
      // It may be stuck in the driver for good.
      std::thread([child] { waitpid(child, nullptr, 0); }).detach();
      return std::nullopt;
    }
    std::this_thread::sleep_for(std::chrono::milliseconds(2));
  }
  return status;
}

}  // namespace

absl::StatusOr<DeviceInfo> ProbeDevice(const std::string& name, std::optional<unsigned> number) {
  POSTINGD_RETURN_IF_ERROR(FindModule(name).status());
  const Descriptor report = ScratchFile(), printed = ScratchFile();
  if (!report || !printed) return ProbeError("cannot probe it: {}", std::strerror(errno));
  const std::string wanted = number ? std::to_string(*number) : "";
  const std::string parent = std::to_string(getpid());
  const char* arguments[] = {"postingd",     kProbeFlag,     name.c_str(),
                             wanted.c_str(), parent.c_str(), nullptr};
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  posix_spawn_file_actions_adddup2(&actions, printed.get(), STDOUT_FILENO);
  posix_spawn_file_actions_adddup2(&actions, printed.get(), STDERR_FILENO);
  posix_spawn_file_actions_adddup2(&actions, report.get(), kReportDescriptor);
  pid_t child = 0;
  const int error = posix_spawn(&child, "/proc/self/exe", &actions, nullptr,
                                const_cast<char* const*>(arguments), environ);
  posix_spawn_file_actions_destroy(&actions);
  if (error != 0) return ProbeError("cannot start a process to probe it: {}", std::strerror(error));

  const std::optional<int> status = AwaitChild(child);
  if (!status) return ProbeError("its driver did not answer in {} s", kLongestProbe.count());
  if (const std::string text = TailOf(report, 1 << 16); !text.empty()) return ReadReport(text);
  std::string said = TailOf(printed, 300);
  said.erase(said.find_last_not_of(" \r\n") + 1);
  return ProbeError("a driver crashed while it was probed ({}){}",
                    WIFSIGNALED(*status) ? strsignal(WTERMSIG(*status))
                                         : fmt::format("exit status {}", WEXITSTATUS(*status)),
                    said.empty() ? "" : ": " + said.substr(said.rfind('\n') + 1));
}

void AnswerIfProbe(std::span<char* const> arguments) {
  if (arguments.size() != 5 || std::strcmp(arguments[1], kProbeFlag) != 0) return;
  prctl(PR_SET_PDEATHSIG, SIGKILL);
  if (std::to_string(getppid()) != arguments[4]) std::_Exit(1);  // It died too soon for that.
  const rlimit no_core_file = {};
  setrlimit(RLIMIT_CORE, &no_core_file);
  std::optional<unsigned> number;
  if (*arguments[3] != '\0') number = std::strtoul(arguments[3], nullptr, 10);
  const OpenedDevice device = OpenDevice(arguments[2], number);
  const std::string report = WriteReport(device);
  // Without the driver's exit handlers, which have crashed too.
  std::_Exit(write(kReportDescriptor, report.data(), report.size()) < 0 ? 1 : 0);
}

}  // namespace postingd
