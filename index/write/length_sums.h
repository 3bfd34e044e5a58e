#pragma once

#include <functional>

#include "common/runtime/pages.h"
#include "index/write/list_source.h"
#include "index/write/posting_grouper.h"

namespace postingd {

// Computes document lengths by adding up each document's frequencies. Uses bounded memory, however
// large the docIDs are. A sum saturates at 2^32 - 1. Not thread-safe.
class LengthSums {
 public:
  explicit LengthSums(const std::string& spill_dir);

  // Adds the frequencies of `list` to the sums. If `may_spill` is false, ignores the docIDs that
  // are too large for the array in memory.
  absl::Status Add(const PostingList& list, bool may_spill);

  // Calls `visit` with each docID whose sum is not 0, and that sum, in docID order. Call this once,
  // after the last Add.
  absl::Status ForEach(const std::function<absl::Status(DocId, uint32_t)>& visit);

 private:
  uint32_t* sums() const { return reinterpret_cast<uint32_t*>(memory_.get()); }

  // An array of sums, indexed by docID, for the docIDs below a fixed limit.
  Pages memory_;
  // The postings with larger docIDs, grouped by ranges of docIDs. Each posting is stored as its
  // docID followed by its frequency.
  PostingGrouper others_;
  // One more than the greatest docID seen.
  uint64_t end_ = 0;
};

}  // namespace postingd
