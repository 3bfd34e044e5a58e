#include "server/rpc/admission/index_users.h"

#include <spdlog/spdlog.h>

#include <algorithm>
#include <thread>

#include "absl/strings/str_replace.h"
#include "common/status.h"
#include "common/text.h"

namespace postingd {

IndexUsers::Entry::Entry(IndexUsers& users, const Index& index, const std::string& method,
                         const grpc::ServerContext& context)
    : users_(users), index_(index), method_(method), context_(context) {
  const std::lock_guard lock(users_.mutex_);
  users_.entries_.insert(this);
}

IndexUsers::Entry::~Entry() {
  const std::lock_guard lock(users_.mutex_);
  users_.entries_.erase(this);
}

std::string IndexUsers::Describe(const Index& index) const {
  constexpr size_t kMaxCalls = 3;  // gRPC limits the size of an error.
  const std::lock_guard lock(mutex_);
  std::vector<const Entry*> calls;
  std::ranges::copy_if(entries_, std::back_inserter(calls),
                       [&](const Entry* entry) { return &entry->index_ == &index; });
  if (calls.empty()) return "replies that are still being sent";
  std::ranges::sort(calls, {}, [](const Entry* entry) { return entry->since_; });
  std::string text;
  for (const Entry* call : std::span(calls).first(std::min(calls.size(), kMaxCalls))) {
    const std::chrono::duration<double> age = std::chrono::steady_clock::now() - call->since_;
    const std::string peer =
        absl::StrReplaceAll(call->context_.peer(), {{"%5B", "["}, {"%5D", "]"}});
    text += fmt::format("{}a {} call from {}, {:.0f} s old", text.empty() ? "" : ", and ",
                        call->method_, Printable(peer), age.count());
  }
  if (calls.size() > kMaxCalls) text += fmt::format(", and {} more", calls.size() - kMaxCalls);
  return text;
}

absl::Status WaitForIndexCopyLimit(Catalog& catalog, const IndexUsers& users,
                                   const ServerSettings& settings, const std::atomic<bool>& stop) {
  const auto start = std::chrono::steady_clock::now();
  for (bool logged = false;; std::this_thread::sleep_for(std::chrono::milliseconds(10))) {
    const Catalog::Replaced old = catalog.StillInMemory();
    const unsigned copies = old.loads + 2;  // With the present one and the new.
    if (copies <= settings.max_index_copies) return absl::OkStatus();
    const std::chrono::duration<double> waited = std::chrono::steady_clock::now() - start;
    const bool gives_up = stop || waited.count() >= settings.reload_wait_seconds;
    if (!gives_up && (logged || waited.count() < 1)) continue;
    const Index& oldest = *old.indexes.front();
    const std::string cause = fmt::format(
        "it would make {} copies in memory, since version {} of the index {} is held by {}", copies,
        oldest.version(), Quoted(oldest.name()), users.Describe(oldest));
    if (gives_up) {
      return Error(absl::StatusCode::kFailedPrecondition,
                   "{}; reload again later, or start the server with a larger --max-index-copies",
                   cause);
    }
    spdlog::info("the reload is waiting: {}", cause);
    logged = true;
  }
}

}  // namespace postingd
