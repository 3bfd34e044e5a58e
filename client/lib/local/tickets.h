#pragma once

#include "client/lib/remote/connection.h"
#include "index/local/lease.h"

namespace postingd::client {

// Asks every replica behind `connection` for a ticket at once, since only one may be on this
// machine and another may hang, and redeems the first that works.
absl::StatusOr<std::unique_ptr<const Lease>> ObtainLease(const Connection& connection,
                                                         const ListDecoder& decoder,
                                                         const std::stop_token& stop);

}  // namespace postingd::client
