#include "client/ctl/queries/term_lookup.h"

#include <algorithm>

#include "common/status.h"
#include "index/file/format.h"

namespace postingd::client {

TermLookup LookUpWith(const Client& client) {
  return [&client](std::span<const std::string> terms) -> absl::StatusOr<Lengths> {
    Lengths lengths;
    while (lengths.size() < terms.size()) {
      const size_t done = lengths.size();
      Query query;
      for (const std::string& term : TermsForOneRequest(terms.subspan(done))) {
        // A line that is too long for a term must not fail the request.
        query.terms.push_back(term.substr(0, term.size() > kMaxTermBytes ? 0 : term.size()));
      }
      POSTINGD_ASSIGN_OR_RETURN(const v1::GetLengthsResponse answer, client.GetLengths(query));
      lengths.insert(lengths.end(), answer.lengths().begin(), answer.lengths().end());
      lengths.resize(done + query.terms.size());
      for (const uint32_t missing : answer.missing()) {
        if (missing < query.terms.size()) lengths[done + missing].reset();
      }
    }
    return lengths;
  };
}

absl::StatusOr<size_t> CountMissing(std::span<const std::string> terms, const TermLookup& lookup) {
  POSTINGD_ASSIGN_OR_RETURN(const Lengths lengths, lookup(terms));
  return std::count(lengths.begin(), lengths.end(), std::nullopt);
}

std::span<const std::string> TermsForOneRequest(std::span<const std::string> terms) {
  constexpr size_t kRequestBytes = 1 << 20;
  size_t count = 0;
  for (size_t bytes = 0; count < terms.size() && bytes < kRequestBytes; ++count) {
    bytes += terms[count].size() + 8;
  }
  return terms.first(count);
}

}  // namespace postingd::client
