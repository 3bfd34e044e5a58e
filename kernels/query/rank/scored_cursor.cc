#include "kernels/query/rank/scored_cursor.h"

#include <functional>

namespace postingd {

ScoredCursor::ScoredCursor(const ListDecoder& decoder, const RankedList& list,
                           const DocumentLengths& lengths, const Scoring& scoring, size_t term)
    : TileCursor(decoder, list.doc_ids, list.frequencies),
      kernels_(decoder.isa().query),
      bounds_(list.bounds),
      lengths_(&lengths),
      scoring_(&scoring),
      term_(term) {
  max_score_ = bounds_ == nullptr ? std::ranges::max(std::span(term_scores(), list.doc_ids.count))
                                  : scoring.MaxTermScore(term, bounds_->min_norms);
}

double ScoredCursor::MaxScoreWithin(DocId first, uint64_t end) {
  SkipTo(first);
  if (this->end() - first > 2 * kQueryWindow && Seek(first) >= end) return 0;
  if (this->end() >= end && scored_tile_ == tile()) {
    const Run run = Find(first, end);
    double greatest = 0;
    for (uint32_t i = run.begin; i < run.end; ++i) greatest = std::max(greatest, term_scores_[i]);
    return greatest;
  }
  Norms min_norms = bounds_->tiles[tile()];
  for (uint32_t before = tile(); EndOf(before) < end; ++before)
    min_norms = MinNorms(min_norms, bounds_->tiles[before + 1]);
  return scoring_->MaxTermScore(term_, min_norms);
}

double ScoredCursor::KthScoreLowerBound(uint32_t k) {
  if (bounds_ != nullptr) return scoring_->KthScoreLowerBound(term_, *bounds_, k);
  if (list().count < k) return 0;
  const double* const first = term_scores();
  std::vector sorted(first, first + list().count);
  std::ranges::nth_element(sorted, sorted.begin() + k - 1, std::greater());
  return sorted[k - 1];
}

const double* ScoredCursor::term_scores() {
  if (scored_tile_ != tile()) {
    if (!term_scores_) term_scores_ = std::make_unique_for_overwrite<double[]>(room());
    Score(doc_ids(), frequencies(), term_scores_.get());
    scored_tile_ = tile();
  }
  return term_scores_.get();
}

void ScoredCursor::Score(std::span<const uint16_t> places, double* out) {
  if (scored_tile_ == tile()) {
    for (const uint16_t place : places) *out++ = term_scores_[place];
    return;
  }
  TileBuffer chosen_doc_ids, chosen_frequencies;
  const DocId* const all_doc_ids = doc_ids().data();
  const uint32_t* const all_frequencies = frequencies();
  for (size_t i = 0; i < places.size(); ++i) {
    chosen_doc_ids[i] = all_doc_ids[places[i]];
    chosen_frequencies[i] = all_frequencies[places[i]];
  }
  Score({chosen_doc_ids.data(), places.size()}, chosen_frequencies.data(), out);
}

void ScoredCursor::Score(std::span<const DocId> doc_ids, const uint32_t* frequencies,
                         double* out) const {
  const TermScoreFormula formula = scoring_->FormulaOf(term_);
  if (formula.per_length == 0)  // Any numbers will do for lengths.
    return kernels_->score(formula, frequencies, frequencies, doc_ids.size(), out);
  TileBuffer lengths;
  lengths_->Lookup(doc_ids, lengths.data());
  kernels_->score(formula, frequencies, lengths.data(), doc_ids.size(), out);
}

}  // namespace postingd
