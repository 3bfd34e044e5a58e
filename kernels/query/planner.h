// Turns a query into the sets that evaluate it.
#pragma once

#include "kernels/query/doc_set.h"
#include "kernels/query/resolved_query.h"
#include "kernels/query/term_set.h"

namespace postingd {

// Returns the set for the root of `query`. The query's lists, the decoder, the bitmaps and
// `scratch` must outlive the set, but `query` need not.
std::unique_ptr<DocSet> MakeDocSet(const ResolvedQuery& query, const IndexContext& index,
                                   TermScratch& scratch);

// Gives all the docIDs that match a query, in order, one batch at a time.
class MatchIterator {
 public:
  // The query's lists, the decoder and the bitmaps must outlive the iterator.
  MatchIterator(const ResolvedQuery& query, const IndexContext& index);
  MatchIterator(const MatchIterator&) = delete;

  // Returns an upper bound on the docIDs still to come. At 0, Next must not be called.
  uint64_t max_remaining() const { return root_->max_remaining(); }

  // Returns the next batch, which may be empty, and is valid until the next call. If `budget` is
  // exhausted afterwards, the batch means nothing, and the iterator must not be used again.
  std::span<const DocId> Next(Budget& budget);

 private:
  TermScratch scratch_;
  std::unique_ptr<DocSet> root_;
  std::unique_ptr<DocId[]> batch_;
};

}  // namespace postingd
