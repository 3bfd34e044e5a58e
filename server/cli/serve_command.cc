#include <spdlog/sinks/stdout_sinks.h>
#include <spdlog/spdlog.h>

#include <csignal>

#include "common/status.h"
#include "common/text.h"
#include "kernels/cpu/cpu_backend.h"
#include "server/cli/commands.h"
#include "server/rpc/server.h"

namespace postingd {

absl::Status RunServe(const ServeFlags& flags) {
  // Before any thread starts, so that all inherit the mask and only the loop below sees these.
  sigset_t stop;
  sigemptyset(&stop);
  sigaddset(&stop, SIGTERM);
  sigaddset(&stop, SIGINT);
  pthread_sigmask(SIG_BLOCK, &stop, nullptr);
  std::signal(SIGPIPE, SIG_IGN);
  spdlog::set_default_logger(spdlog::stderr_logger_mt("postingd"));
  spdlog::set_pattern("%Y-%m-%dT%H:%M:%S.%e%z %l %v");

  POSTINGD_RETURN_IF_ERROR(Server::Check(flags.settings));
  POSTINGD_ASSIGN_OR_RETURN(const Isa* isa, ChooseIsa());
  Processors processors(*isa, flags.settings.threads, flags.backends);
  POSTINGD_ASSIGN_OR_RETURN(const auto catalog, Catalog::Load(flags.files, processors));
  POSTINGD_ASSIGN_OR_RETURN(auto server, Server::Start(flags.settings, *catalog, processors));
  for (const auto& served : catalog->All()) {
    spdlog::info("index {}: version {}, {} lists, {} docIDs", Quoted(served->name),
                 served->index->version(), served->index->list_count(),
                 served->index->doc_id_count());
  }
  spdlog::info("listening on {}", Printable(server->address()));

  constexpr timespec kSecond = {1, 0};
  while (sigtimedwait(&stop, nullptr, &kSecond) < 0) server->Maintain();
  spdlog::info("draining");
  server.reset();
  spdlog::info("stopped");
  return absl::OkStatus();
}

}  // namespace postingd
