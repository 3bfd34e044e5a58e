#pragma once

#include <functional>

#include "common/runtime/pages.h"
#include "index/write/list_source.h"
#include "index/write/posting_grouper.h"

namespace postingd {

// Adds up each document's frequencies, in bounded memory however large the docIDs. A sum stops at
// 2^32 - 1. Not thread-safe.
class LengthSums {
 public:
  explicit LengthSums(const std::string& spill_dir);

  // Unless it `may_spill`, it leaves out the docIDs that it has no memory for.
  absl::Status Add(const PostingList& list, bool may_spill);

  // Visits the documents whose sums are not 0, in order. Call it once, after the last Add.
  absl::Status ForEach(const std::function<absl::Status(DocId, uint32_t)>& visit);

 private:
  uint32_t* sums() const { return reinterpret_cast<uint32_t*>(memory_.get()); }

  Pages memory_;           // A sum for each of the first docIDs.
  PostingGrouper others_;  // The rest: a docID and then its frequency, in groups of neighbours.
  uint64_t end_ = 0;       // Of the docIDs seen.
};

}  // namespace postingd
