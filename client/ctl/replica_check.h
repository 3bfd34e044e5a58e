#pragma once

#include "postingd/client.h"

namespace postingd::client {

// Asks each replica in `options.shards` for its version, and passes a warning to
// `options.on_warning` if replicas differ. A command may make only one call, so the library's own
// watch on the answers would never see a second version. A replica that is slow or down is passed
// over.
void WarnIfReplicasDiffer(const Options& options);

}  // namespace postingd::client
