#pragma once

#include "client/lib/source.h"

namespace postingd::client {

// Implements Client::StreamDocuments. Asks `source` for one page after another, all from one
// version of the index, and passes each page to `consume`.
absl::Status PageThroughDocuments(Source& source, const DocumentQuery& query,
                                  const Client::DocumentConsumer& consume);

}  // namespace postingd::client
