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
  std::string name;                // The input's name, which starts every error message.
  std::vector<std::string> files;  // The files that ListSource::Files returns.
  std::vector<std::string> notes;  // Notes on how the input was found and interpreted.
};

// Returns a source that enforces ListSource's contract on the lists of `reader`. The source refuses
// invalid terms, and refuses or (with --sort) repairs docIDs that do not increase. It also refuses
// repeated terms, unless --merge-terms will join them. `policy` must be the policy that `reader`
// reports to.
std::unique_ptr<ListSource> CheckLists(std::unique_ptr<ListReader> reader,
                                       std::unique_ptr<FrequencyPolicy> policy, Origin origin,
                                       const ImportOptions& options);

inline constexpr std::string_view kMergeAdvice = "--merge-terms joins the lists of a term";

// Returns a message that explains why `doc_id` may not follow `previous`. `ordinal` is the place of
// `doc_id` in its list, counted from 1.
std::string DescribeDisorder(DocId previous, DocId doc_id, uint64_t ordinal);

}  // namespace postingd
