// Looks terms up in the index, to decide between the possible readings of a file of terms or
// queries.
#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "postingd/client.h"

namespace postingd::client {

// The length of each term's list, or nullopt for a term that the index lacks.
using Lengths = std::vector<std::optional<uint32_t>>;
using TermLookup = std::function<absl::StatusOr<Lengths>(std::span<const std::string>)>;

// Returns a lookup that asks `client`, and accepts any number of terms. `client` must outlive the
// lookup.
TermLookup LookUpWith(const Client& client);

// Returns the number of `terms` that the index lacks.
absl::StatusOr<size_t> CountMissing(std::span<const std::string> terms, const TermLookup& lookup);

// Returns a prefix of `terms` that is well within the server's limits on one request.
std::span<const std::string> TermsForOneRequest(std::span<const std::string> terms);

}  // namespace postingd::client
