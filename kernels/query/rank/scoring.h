// The scorers. Every part of a score is rounded to a whole number of units, and a query's unit is
// so large that their sum fits a double exactly. So the order of adding them cannot matter.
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

// Of the whole collection, even in a shard, since scores must not depend on the sharding.
struct CollectionStatistics {
  uint64_t documents;
  double mean_length;  // The mean that scores use.
  Norms min_norms;
  // The mean that `min_norms` and all other norm bounds were measured against.
  double mean_length_of_norms = mean_length;
};

// One query's scoring. Its terms go by their place in the arrays that it was made from.
class Scoring {
 public:
  struct Term {
    double weight;       // Not negative.
    uint64_t documents;  // That hold it.
  };

  // Returns nothing if the scores would be too large or too small for a double to hold them.
  static std::optional<Scoring> For(const ScoringParameters& parameters,
                                    const CollectionStatistics& collection,
                                    std::span<const Term> terms);

  // What a sum of parts is worth.
  double unit() const { return unit_; }

  TermScoreFormula FormulaOf(size_t term) const {
    return {weights_[term], per_occurrence_, base_, per_length_};
  }

  // No posting whose norms are at least these has a greater part.
  double MaxTermScore(size_t term, const Norms& norms) const;

  // At least `k` of the list's postings have this great a part.
  double ScoreOfRank(size_t term, const BlockMaxBounds& bounds, uint32_t k) const;

 private:
  Scoring(const ScoringParameters& parameters, const CollectionStatistics& collection);

  // Of a part to its weight.
  double MaxRatio(const Norms& norms) const;

  // A part is weight / (per_occurrence_ + per_norm_ * norm), for a norm as the bounds measure it.
  double per_occurrence_, per_norm_, base_, per_length_;
  bool whole_ratios_;  // Then bounds can be exact, and so skip tiles that would only tie.
  size_t knot_ = 0;    // The one below b...
  double past_knot_;   // ...and how far b is on the way to the next.
  double
      max_over_default_knot_;  // No norm is more than this many times its value at the usual knot.
  std::vector<double> weights_;
  double unit_ = 1;
};

}  // namespace postingd
