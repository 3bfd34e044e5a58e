#pragma once

#include <memory>

#include "kernels/query/rank/scoring.h"

namespace postingd {

// The docIDs, frequencies and bounds of one term of a search.
struct RankedList {
  StoredList doc_ids;
  StoredFrequencies frequencies;
  const BlockMaxBounds* bounds;  // Null unless the list has several tiles.
};

// A TileCursor that also computes the term scores of its postings, and bounds on those scores.
class ScoredCursor : public TileCursor {
 public:
  static constexpr size_t kMaxBytes = 2 * TileCursor::kMaxBytes;

  // `term` is the index of the list's term in `scoring`. The arguments passed by reference must
  // outlive the cursor.
  ScoredCursor(const ListDecoder& decoder, const RankedList& list, const DocumentLengths& lengths,
               const Scoring& scoring, size_t term);

  // Returns an upper bound on the term scores of the whole list.
  double max_score() const { return max_score_; }

  // Returns an upper bound on the term scores of the current tile.
  double MaxScoreInTile() const {
    return bounds_ == nullptr ? max_score_ : scoring_->MaxTermScore(term_, bounds_->tiles[tile()]);
  }

  // Skips to `first`, and returns an upper bound on the term scores of the docIDs in [first, end).
  double MaxScoreWithin(DocId first, uint64_t end);

  // Returns a term score that at least `k` of the list's postings reach, or 0 if none is known. May
  // be called only before the cursor moves.
  double KthScoreLowerBound(uint32_t k);

  // Returns the term score of each posting of the current tile. The array is valid until the cursor
  // scores another tile, and may be read kOutputSlack entries past its end.
  const double* term_scores();

  // Writes to `out` the term scores of the postings at `places` in the current tile. `places` must
  // be increasing. May write kOutputSlack more values.
  void Score(std::span<const uint16_t> places, double* out);

 private:
  void Score(std::span<const DocId> doc_ids, const uint32_t* frequencies, double* out) const;

  const QueryKernels* kernels_;
  const BlockMaxBounds* bounds_;
  const DocumentLengths* lengths_;
  const Scoring* scoring_;
  size_t term_;
  double max_score_;
  std::unique_ptr<double[]> term_scores_;
  uint32_t scored_tile_ = UINT32_MAX;
};

}  // namespace postingd
