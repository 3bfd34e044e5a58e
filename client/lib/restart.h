// Helpers that restart a call when a reload changes the index between two of the call's pages.
#pragma once

#include "common/status.h"

namespace postingd::client {

// The maximum number of restarts of one call. Without a limit, reloads that come faster than the
// call can finish would keep it going for ever.
inline constexpr int kMaxRestarts = 8;

// Returns whether `status` says that an index, or a set of shards, no longer has the version that
// was asked for. The daemon has no status code for this, so its message is matched.
inline bool IsVersionChange(const absl::Status& status) {
  return absl::IsFailedPrecondition(status) &&
         (status.message().find(" is now version ") != absl::string_view::npos ||
          status.message().find(" are now version ") != absl::string_view::npos);
}

template <typename T>
bool IsVersionChange(const absl::StatusOr<T>& result) {
  return IsVersionChange(result.status());
}

// Returns `call()`. If that fails because the version changed, and `may_restart()` returns true,
// `call` is made again.
template <typename Call, typename MayRestart>
auto RestartOnReload(Call call, MayRestart may_restart) -> decltype(call()) {
  for (int restarts = 0;; ++restarts) {
    auto result = call();
    if (!IsVersionChange(result) || restarts == kMaxRestarts || !may_restart()) return result;
  }
}

}  // namespace postingd::client
