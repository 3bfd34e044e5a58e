#include <spdlog/spdlog.h>
#include <sys/resource.h>

#include <csignal>
#include <future>

#include "common/runtime/process_tuning.h"
#include "common/status.h"
#include "kernels/cpu/choose_isa.h"
#include "server/cli/commands.h"
#include "server/cli/reload_signal.h"
#include "server/rpc/server.h"

namespace postingd {
namespace {

constexpr double kSecondsToEnd = 5;

// The soft limit is low for the sake of programs that use select().
void RaiseDescriptorLimit() {
  rlimit descriptors = {};
  if (getrlimit(RLIMIT_NOFILE, &descriptors) != 0) return;
  descriptors.rlim_cur = descriptors.rlim_max;
  setrlimit(RLIMIT_NOFILE, &descriptors);
}

// For the slow steps of starting. Nothing needs draining yet, so a signal to stop ends the process
// at once.
absl::Status UnlessStopped(const std::function<absl::Status()>& step) {
  std::future<absl::Status> done = std::async(std::launch::async, step);
  while (done.wait_for(std::chrono::milliseconds(50)) != std::future_status::ready) {
    sigset_t pending;
    sigpending(&pending);
    if (sigismember(&pending, SIGTERM) == 1 || sigismember(&pending, SIGINT) == 1) std::_Exit(0);
  }
  return done.get();
}

// A call or a reload that waits for a hung driver cannot be cancelled.
void ExitAfterDrain(double drain_seconds) {
  std::thread([drain_seconds] {
    std::this_thread::sleep_for(std::chrono::duration<double>(drain_seconds + kSecondsToEnd));
    spdlog::warn("stopped, though some work had not ended");
    std::_Exit(0);
  }).detach();
}

}  // namespace

absl::Status RunServe(const ServeFlags& flags) {
  // Before any thread starts, so that all inherit the mask and only the loop below sees these.
  sigset_t signals;
  sigemptyset(&signals);
  for (const int number : {SIGTERM, SIGINT, SIGHUP}) sigaddset(&signals, number);
  pthread_sigmask(SIG_BLOCK, &signals, nullptr);
  std::signal(SIGPIPE, SIG_IGN);
  StartLogging(flags.log);
  RaiseDescriptorLimit();
  TuneProcessForGrpc();

  POSTINGD_ASSIGN_OR_RETURN(const Isa* isa, ChooseIsa());
  BackendSettings backend_settings = flags.backends;
  backend_settings.chunk_bytes = flags.settings.chunk_bytes;
  std::optional<BackendSet> opened;
  POSTINGD_RETURN_IF_ERROR(UnlessStopped([&] {
    return opened.emplace(*isa, flags.settings.threads, backend_settings).CheckRequested();
  }));
  BackendSet& backends = *opened;
  Catalog catalog(flags.files, backends,
                  flags.settings.local_reads ? MemoryKind::kSealed : MemoryKind::kPrivate);
  POSTINGD_ASSIGN_OR_RETURN(auto server, Server::Create(flags.settings, catalog, backends));
  POSTINGD_RETURN_IF_ERROR(UnlessStopped([&] { return catalog.Load(); }));
  POSTINGD_RETURN_IF_ERROR(server->Listen());
  spdlog::info("listening on {}", server->address());

  {
    // Apart, so that stalled calls are still cancelled during a long reload.
    ReloadRequests requests;
    WorkerPool reloader(1);
    constexpr timespec kSecond = {1, 0};
    for (int number = 0; number != SIGTERM && number != SIGINT;) {
      siginfo_t sender = {};
      number = sigtimedwait(&signals, &sender, &kSecond);
      if (number == SIGHUP && requests.Add(sender)) {
        reloader.Post([&] { requests.Answer([&] { return server->Reload(); }); });
      }
      server->Maintain();
    }
    ExitAfterDrain(flags.settings.drain_seconds);
    server->StopReloading();
  }
  spdlog::info("draining");
  server.reset();
  spdlog::info("stopped");
  // The exit handlers of its runtime would wait for it.
  if (backends.some_device_hangs()) std::_Exit(0);
  return absl::OkStatus();
}

}  // namespace postingd
