// Asks the index about terms, to settle how a file of them is meant.
#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "postingd/client.h"

namespace postingd::client {

// The length of each term's list; none where the index lacks the term.
using Lengths = std::vector<std::optional<uint32_t>>;
using TermLookup = std::function<absl::StatusOr<Lengths>(std::span<const std::string>)>;

// Takes any number of terms. `client` must outlive the result.
TermLookup LookUpWith(const Client& client);

absl::StatusOr<size_t> CountMissing(std::span<const std::string> terms, const TermLookup& lookup);

// The first of `terms`, as many as are well within the server's limits on a request.
std::span<const std::string> FirstRequest(std::span<const std::string> terms);

}  // namespace postingd::client
