// Lists as `term<TAB>1,2,3` lines, or with frequencies `term<TAB>2:1,3:4`.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "common/output_file.h"
#include "postingd/client.h"

namespace postingd::client {

// Writes "1,2,3", with any frequencies, after a comma if `continues`.
absl::Status WritePostings(std::span<const uint32_t> doc_ids, std::span<const uint32_t> frequencies,
                           bool continues, OutputFile& out);

// Writes a piece's share of its list's line. The piece must have its term.
absl::Status WriteLinePiece(const Piece& piece, OutputFile& out);

// `term "ant"` or `list 7`. Places count through terms, list numbers and then filters.
std::string NameOfList(const Query& query, size_t place);

// Says on standard error that the index lacks the query's list number `request_index`.
void ReportMissing(const Query& query, uint32_t request_index);

// The error for a command that has reported `count` missing lists; OK for none.
absl::Status MissingLists(size_t count);

// Says on standard error which deliveries `auto` chose. SilentConnection for any other.
void ReportDeliveries(const Options& options, const Deliveries& used);

}  // namespace postingd::client
