// The scorers. Every term score is rounded to a whole number of units, and each query's unit is
// large enough that a sum of term scores is exact in a double. A document's score therefore does
// not depend on the order in which its term scores are added.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "kernels/query/rank/block_max_bounds.h"
#include "kernels/query/rank/scorer.h"

namespace postingd {

struct ScoringParameters {
  Scorer scorer = Scorer::kBm25;
  double k1 = 0.9;  // Finite, and not negative.
  double b = 0.4;   // From 0 to 1.
};

// Statistics of the whole collection. A shard uses them too, because scores must not depend on the
// sharding.
struct CollectionStatistics {
  uint64_t documents;
  double mean_length;  // The mean that scores use.
  Norms min_norms;
  // The mean that `min_norms` and all other norm bounds were measured against.
  double mean_length_of_norms = mean_length;
};

// Computes the term score formulas and bounds of one query. A term is identified by its index in
// the `terms` that were passed to For.
class Scoring {
 public:
  struct Term {
    double weight;       // Not negative.
    uint64_t documents;  // The number of documents that contain the term.
  };

  // Returns the scoring for a query, or nullopt if its scores would be too large or too small for a
  // double.
  static std::optional<Scoring> For(const ScoringParameters& parameters,
                                    const CollectionStatistics& collection,
                                    std::span<const Term> terms);

  // Returns the value of one unit. A sum of term scores times unit() is a document's score.
  double unit() const { return unit_; }

  TermScoreFormula FormulaOf(size_t term) const {
    return {weights_[term], per_occurrence_, base_, per_length_};
  }

  // Returns an upper bound on the term score of any posting whose norms are at least `norms`.
  double MaxTermScore(size_t term, const Norms& norms) const;

  // Returns a term score that at least `k` postings of the list with these `bounds` reach, or 0 if
  // none is known.
  double KthScoreLowerBound(size_t term, const BlockMaxBounds& bounds, uint32_t k) const;

 private:
  Scoring(const ScoringParameters& parameters, const CollectionStatistics& collection);

  // Returns an upper bound on a term score divided by the term's weight, for postings whose norms
  // are at least `norms`.
  double MaxRatio(const Norms& norms) const;

  // A term score is weight / (per_occurrence_ + per_norm_ * norm), where the norm is measured as in
  // the bounds. `base_` and `per_length_` are the coefficients of TermScoreFormula.
  double per_occurrence_, per_norm_, base_, per_length_;
  // True if every term score is a whole multiple of its weight. Bounds can then be exact, so a
  // search can skip tiles that would only tie with the threshold.
  bool whole_ratios_;
  size_t knot_ = 0;   // The index of the knot below b.
  double past_knot_;  // How far b is from that knot to the next, from 0 to 1.
  // No norm is more than this many times its value at the default knot.
  double max_over_default_knot_;
  std::vector<double> weights_;
  double unit_ = 1;
};

}  // namespace postingd
