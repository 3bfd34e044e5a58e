// Functions that print lists and notes about them. A list is printed as the line `term<TAB>1,2,3`,
// or with frequencies as `term<TAB>2:1,3:4`.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "common/output_file.h"
#include "postingd/client.h"

namespace postingd::client {

// Writes postings as "1,2,3", or as "2:1,3:4" if `frequencies` is not empty. If `continues` is
// true, writes a comma before the first posting.
absl::Status WritePostings(std::span<const uint32_t> doc_ids, std::span<const uint32_t> frequencies,
                           bool continues, OutputFile& out);

// Writes the part of a list's line that `piece` covers. The piece must carry its term.
absl::Status WriteLinePiece(const Piece& piece, OutputFile& out);

// Returns a name for the list at `place` in `query`, such as `term "ant"` or `list 7`. Places count
// from 0 through `terms`, `list_ids`, `any_terms` and `not_terms`.
std::string NameOfList(const Query& query, size_t place);

// Prints on standard error that the index lacks the list at place `request_index` in `query`.
void ReportMissing(const Query& query, uint32_t request_index);

// Returns the error for a command that has reported `count` missing lists, or OK if `count` is 0.
absl::Status MissingLists(size_t count);

// Prints on standard error which deliveries `auto` chose. Prints nothing if the delivery is not
// `auto`.
void ReportDeliveries(const Options& options, const Deliveries& used);

}  // namespace postingd::client
