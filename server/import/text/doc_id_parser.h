#pragma once

#include <string_view>

#include "absl/status/statusor.h"
#include "kernels/doc_id.h"

namespace postingd {

// Parses a docID. For example, "12", "+12", "012", "12.0" and "1.2e1" all give 12. An error's
// message completes a sentence about `text`, as in "is negative".
absl::StatusOr<DocId> ParseDocId(std::string_view text);

}  // namespace postingd
