#pragma once

#include <memory>
#include <string>
#include <vector>

#include "server/import/frequency_policy.h"
#include "server/import/import.h"
#include "server/import/list_reader.h"

namespace postingd {

// Where a reader's lists come from.
struct Origin {
  std::string name;                // Starts every error.
  std::vector<std::string> files;  // As for ListSource::Files.
  std::vector<std::string> notes;  // On how the input was found and taken.
};

// Holds `reader` to ListSource's contract: refuses bad terms, and refuses or (with --sort) repairs
// docIDs that do not increase. Refuses repeated terms too, unless --merge-terms will join them.
// `policy` is the one that `reader` reports to.
std::unique_ptr<ListSource> CheckLists(std::unique_ptr<ListReader> reader,
                                       std::unique_ptr<FrequencyPolicy> policy, Origin origin,
                                       const ImportOptions& options);

inline constexpr std::string_view kMergeAdvice = "--merge-terms joins the lists of a term";

// Why `doc_id` may not follow `previous` at `ordinal`, which counts from 1.
std::string DescribeDisorder(DocId previous, DocId doc_id, uint64_t ordinal);

}  // namespace postingd
