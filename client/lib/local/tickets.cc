#include "client/lib/local/tickets.h"

#include <future>
#include <mutex>

#include "common/status.h"
#include "common/text.h"

namespace postingd::client {
namespace {

using LeaseOrError = absl::StatusOr<std::unique_ptr<const Lease>>;

// A reload voids the tickets that are on their way.
constexpr int kMaxTickets = 5;

class TicketRace {
 public:
  TicketRace(const Connection& connection, const ListDecoder& decoder)
      : connection_(connection), decoder_(decoder) {}

  void Stop() { over_.request_stop(); }

  // On a new connection, because an idle one may not know yet that its daemon has been replaced.
  LeaseOrError Enter(const Replica& replica) {
    POSTINGD_ASSIGN_OR_RETURN(const auto connection, connection_.ToReplica(replica));
    v1::AttachLocalRequest request;
    request.set_index(connection->options().index);
    absl::Status cause = absl::AbortedError("");
    for (int tickets = 0; tickets < kMaxTickets && absl::IsAborted(cause); ++tickets) {
      v1::AttachLocalResponse reply;
      cause = connection->Call("AttachLocal", request, reply, over_.get_token());
      if (cause.ok()) {
        LeaseOrError lease = Redeem(reply);
        if (lease.ok()) return lease;
        cause = lease.status();
      } else if (absl::IsUnimplemented(cause)) {
        cause = absl::UnimplementedError("it is an older release, or not postingd");
      } else if (!absl::IsFailedPrecondition(cause) && !absl::IsAborted(cause)) {
        return cause;  // Any other call would have failed in the same way.
      }
    }
    return Error(absl::IsAborted(cause) ? absl::StatusCode::kUnavailable : cause.code(),
                 "{} cannot deliver locally: {}; ask for auto delivery", Printable(replica.address),
                 MessageOf(cause));
  }

 private:
  // One at a time, so that only one index is checked.
  LeaseOrError Redeem(const v1::AttachLocalResponse& reply) {
    const std::lock_guard lock(redeeming_);
    if (over_.stop_requested()) return absl::CancelledError();
    LeaseOrError lease = Lease::Redeem({reply.socket_id(), reply.ticket(), reply.proof(),
                                        reply.index().name(), reply.index().version()},
                                       decoder_, over_.get_token());
    if (lease.ok()) Stop();
    return lease;
  }

  const Connection& connection_;
  const ListDecoder& decoder_;
  std::stop_source over_;
  std::mutex redeeming_;
};

}  // namespace

LeaseOrError ObtainLease(const Connection& connection, const ListDecoder& decoder,
                         const std::stop_token& stop) {
  POSTINGD_ASSIGN_OR_RETURN(const auto replicas, FindReplicas(connection.address()));
  TicketRace race(connection, decoder);
  const std::stop_callback relay(stop, [&race] { race.Stop(); });
  std::vector<std::future<LeaseOrError>> entries;
  entries.reserve(replicas.size());
  for (const Replica& replica : replicas) {
    entries.push_back(std::async(std::launch::async, &TicketRace::Enter, &race, replica));
  }
  absl::Status first_error;
  for (std::future<LeaseOrError>& entry : entries) {
    LeaseOrError lease = entry.get();
    if (lease.ok()) return lease;
    first_error.Update(lease.status());
  }
  return first_error;
}

}  // namespace postingd::client
