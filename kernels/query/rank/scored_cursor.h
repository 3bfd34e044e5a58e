#pragma once

#include <memory>

#include "kernels/query/rank/scoring.h"

namespace postingd {

// A term's list, as a search needs it.
struct RankedList {
  StoredList doc_ids;
  StoredFrequencies frequencies;
  const BlockMaxBounds* bounds;  // Only for a list of several tiles.
};

// A cursor that also knows its postings' parts of a score, and bounds on them.
class ScoredCursor : public TileCursor {
 public:
  static constexpr size_t kMaxBytes = 2 * TileCursor::kMaxBytes;

  // `term` is the list's place in `scoring`. The references must outlive it.
  ScoredCursor(const ListDecoder& decoder, const RankedList& list, const DocumentLengths& lengths,
               const Scoring& scoring, size_t term);

  double max_score() const { return max_score_; }

  double MaxScoreInTile() const {
    return bounds_ == nullptr ? max_score_ : scoring_->MaxTermScore(term_, bounds_->tiles[tile()]);
  }

  // Skips to `first`. No docID from there up to `end` has a greater part.
  double MaxScoreWithin(DocId first, uint64_t end);

  // At least `k` postings have this great a part. Only before the cursor moves.
  double ScoreOfRank(uint32_t k);

  // Those of the whole tile. They last until it scores another, and have kOutputSlack.
  const double* term_scores();

  // Writes the parts of the postings at some increasing places in the tile, and perhaps
  // kOutputSlack more.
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
