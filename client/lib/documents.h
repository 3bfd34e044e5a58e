#pragma once

#include "client/lib/source.h"

namespace postingd::client {

// Client::StreamDocuments: asks `source` for one page after another, all of one version.
absl::Status PageThroughDocuments(Source& source, const DocumentQuery& query,
                                  const Client::DocumentConsumer& consume);

}  // namespace postingd::client
