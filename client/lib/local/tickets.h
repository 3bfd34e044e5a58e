#pragma once

#include "client/lib/remote/connection.h"
#include "index/local/lease.h"

namespace postingd::client {

// Asks every replica behind `connection` for a ticket, and returns the lease from the first ticket
// that can be redeemed. The replicas are asked in parallel, because perhaps only one of them is on
// this machine, and another may hang.
absl::StatusOr<std::unique_ptr<const Lease>> ObtainLease(const Connection& connection,
                                                         const ListDecoder& decoder,
                                                         const std::stop_token& stop);

}  // namespace postingd::client
