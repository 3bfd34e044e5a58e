#include <grpc/grpc.h>
#include <spdlog/spdlog.h>

#include <atomic>
#include <csignal>

#include "common/status.h"
#include "kernels/cpu/cpu_backend.h"
#include "server/cli/commands.h"
#include "server/rpc/server.h"

namespace postingd {

absl::Status RunServe(const ServeFlags& flags) {
  // Before any thread starts, so that all inherit the mask and only the loop below sees these.
  sigset_t signals;
  sigemptyset(&signals);
  for (const int number : {SIGTERM, SIGINT, SIGHUP}) sigaddset(&signals, number);
  pthread_sigmask(SIG_BLOCK, &signals, nullptr);
  std::signal(SIGPIPE, SIG_IGN);
  StartLogging(flags.log);
  // Never undone, because gRPC can take ten seconds to shut down after a large reply.
  grpc_init();

  POSTINGD_RETURN_IF_ERROR(Server::Check(flags.settings));
  POSTINGD_ASSIGN_OR_RETURN(const Isa* isa, ChooseIsa());
  Processors processors(*isa, flags.settings.threads, flags.backends);
  POSTINGD_RETURN_IF_ERROR(processors.CheckRequested());
  Catalog catalog(flags.files, processors);
  POSTINGD_RETURN_IF_ERROR(catalog.Load());
  POSTINGD_ASSIGN_OR_RETURN(auto server, Server::Start(flags.settings, catalog, processors));
  spdlog::info("listening on {}", server->address());

  {
    // Apart, so that stalled calls are still cancelled during a long reload.
    std::atomic<bool> reload_waits = false;
    WorkerPool reloader(1);
    constexpr timespec kSecond = {1, 0};
    for (int number = 0; number != SIGTERM && number != SIGINT;) {
      number = sigtimedwait(&signals, nullptr, &kSecond);
      server->Maintain();
      if (number != SIGHUP || reload_waits.exchange(true)) continue;
      reloader.Post([&] {
        reload_waits = false;
        server->Reload().IgnoreError();
      });
    }
  }
  spdlog::info("draining");
  server.reset();
  spdlog::info("stopped");
  return absl::OkStatus();
}

}  // namespace postingd
