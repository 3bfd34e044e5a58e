// Lets the sender of a SIGHUP learn the outcome of the reload, without a token or the server's
// address. The signal carries a random number. That number names an abstract socket on which the
// sender receives the answers.
#pragma once

#include <csignal>
#include <functional>
#include <mutex>
#include <set>

#include "absl/status/status.h"

namespace postingd {

// Collects the SIGHUPs whose reload has not yet begun. Safe to call from many threads.
class ReloadRequests {
 public:
  // Records a SIGHUP. Returns true if no other request was pending, in which case the caller must
  // arrange a call to Answer.
  bool Add(const siginfo_t& signal);

  // Runs `reload` once for all the pending requests, and sends the outcome to each sender that
  // waits for it.
  void Answer(const std::function<absl::Status()>& reload);

 private:
  std::mutex mutex_;
  bool pending_ = false;
  std::set<int> waiting_;  // The numbers that name the waiting senders' sockets.
};

}  // namespace postingd
