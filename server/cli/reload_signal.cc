#include "server/cli/reload_signal.h"

#include <poll.h>
#include <sys/socket.h>
#include <sys/un.h>

#include <cerrno>
#include <chrono>
#include <cstring>
#include <random>
#include <utility>

#include "common/runtime/descriptor.h"
#include "common/status.h"
#include "common/text.h"
#include "server/cli/commands.h"

namespace postingd {
namespace {

// An answer is one of these, or the reload's error.
constexpr std::string_view kHeard = "heard", kReloaded = "reloaded";

// A SIGHUP is lost while another is pending, so it is sent until it is heard.
constexpr int kMaxSignals = 10;

sockaddr_un AnswerAddress(int number) {
  sockaddr_un address = {.sun_family = AF_UNIX};
  fmt::format_to(address.sun_path + 1, "postingd-reload-{}", number);
  return address;
}

void Tell(int number, std::string_view answer) {
  const Descriptor sender(socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0));
  const sockaddr_un address = AnswerAddress(number);
  sendto(sender.get(), answer.data(), answer.size(), 0, reinterpret_cast<const sockaddr*>(&address),
         sizeof address);
}

// Empty if none comes in time.
std::string AwaitAnswer(const Descriptor& answers, int milliseconds) {
  pollfd ready = {.fd = answers.get(), .events = POLLIN};
  if (poll(&ready, 1, milliseconds) != 1) return {};
  std::string answer(16 << 10, '\0');
  answer.resize(std::max<ssize_t>(recv(answers.get(), answer.data(), answer.size(), 0), 0));
  return answer;
}

absl::Status Unreachable(int process_id) {
  return Error(absl::StatusCode::kUnavailable, "cannot reach process {}: {}", process_id,
               std::strerror(errno));
}

}  // namespace

bool ReloadRequests::Add(const siginfo_t& signal) {
  const std::lock_guard lock(mutex_);
  if (signal.si_code == SI_QUEUE) {
    waiting_.insert(signal.si_value.sival_int);
    Tell(signal.si_value.sival_int, kHeard);
  }
  return !std::exchange(pending_, true);
}

void ReloadRequests::Answer(const std::function<absl::Status()>& reload) {
  std::unique_lock lock(mutex_);
  pending_ = false;
  const std::set<int> senders = std::exchange(waiting_, {});
  lock.unlock();
  const absl::Status status = reload();
  for (const int sender : senders) Tell(sender, status.ok() ? kReloaded : MessageOf(status));
}

absl::Status RunReload(const ReloadFlags& flags) {
  const auto deadline =
      std::chrono::steady_clock::now() + std::chrono::seconds(flags.timeout_seconds);
  const auto number = static_cast<int>(std::random_device()() >> 1);
  const sockaddr_un address = AnswerAddress(number);
  const Descriptor answers(socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0));
  if (bind(answers.get(), reinterpret_cast<const sockaddr*>(&address), sizeof address) != 0) {
    return Unreachable(flags.process_id);
  }
  std::string answer;
  for (int signals = 0; answer.empty(); ++signals) {
    if (signals == kMaxSignals) {
      return Error(absl::StatusCode::kUnavailable,
                   "process {} got SIGHUP but does not answer; it may still be starting, be an "
                   "older release, or be in another network namespace, so see its log",
                   flags.process_id);
    }
    if (sigqueue(flags.process_id, SIGHUP, {.sival_int = number}) != 0) {
      return Unreachable(flags.process_id);
    }
    answer = AwaitAnswer(answers, 500 + number % 250);
  }
  while (answer.empty() || answer == kHeard) {
    if (kill(flags.process_id, 0) != 0) return Unreachable(flags.process_id);
    if (std::chrono::steady_clock::now() > deadline) {
      return Error(absl::StatusCode::kDeadlineExceeded,
                   "process {} has not reloaded in {} s; see its log, or allow a longer --timeout",
                   flags.process_id, flags.timeout_seconds);
    }
    answer = AwaitAnswer(answers, 500);
  }
  if (answer == kReloaded) return absl::OkStatus();
  return Error(absl::StatusCode::kFailedPrecondition, "the reload failed: {}", Printable(answer));
}

}  // namespace postingd
