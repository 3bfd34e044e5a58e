#pragma once

#include "postingd/client.h"

namespace postingd::client {

// Asks each replica in `options.shards` for its version of the index, and passes a warning to
// `options.on_warning` if the versions differ. Skips a replica that is slow or down. The client
// library also compares the versions of its answers, but a command that makes only one call would
// never see a second version.
void WarnIfReplicasDiffer(const Options& options);

}  // namespace postingd::client
