#include "kernels/query/rank/scoring.h"

#include <cfloat>
#include <cmath>
#include <numbers>

namespace postingd {
namespace {

// Well past the errors of rounding, in a norm and in a ratio.
constexpr double kNormError = 1e-6, kRatioError = 1e-14;

// No score reaches 2^(this + 1) units, which leaves room for the rounding of parts and bounds.
constexpr int kScoreBits = 50;

// The smallest unit is the smallest normal double. The greatest score must be at least
// 2^kMinScoreBits units, so that it has six good digits.
constexpr int kMinScoreBits = 20;

// ln(a / b). The C library's last bit may differ from one processor or release to another.
double LogOfRatio(double a, double b) {
  const int doublings = std::ilogb(a / b * std::numbers::sqrt2);
  b = std::ldexp(b, doublings);
  const double z = (a - b) / (a + b);
  double series = 0;  // Of atanh(z) / z.
  for (int odd = 23; odd > 0; odd -= 2) series = series * (z * z) + 1.0 / odd;
  return doublings * std::numbers::ln2 + 2 * z * series;
}

double InverseDocumentFrequency(Scorer scorer, uint64_t documents, uint64_t holding) {
  if (scorer == Scorer::kImpact) return 1;
  const auto n = static_cast<double>(documents);
  const auto df = static_cast<double>(std::min(holding, documents));
  if (scorer == Scorer::kBm25) return LogOfRatio(n + 1, df + 0.5);
  return std::max(1e-6, LogOfRatio(n - df + 0.5, df + 0.5));
}

// As QueryKernels::score does it.
double RoundTermScore(double term_score) { return (std::max(term_score, 1.0) + 0x1p52) - 0x1p52; }

}  // namespace

// BM25's fraction is divided through by k1 + 1, so that no k1 overflows it.
Scoring::Scoring(const ScoringParameters& parameters, const CollectionStatistics& collection) {
  const bool impact = parameters.scorer == Scorer::kImpact;
  double b = impact ? 0 : parameters.b;
  const RelativeLength relative = RelativeToMean(collection.mean_length);
  per_occurrence_ = impact ? 0 : std::max(1 / (parameters.k1 + 1), DBL_MIN);
  per_norm_ = impact ? 1 : parameters.k1 / (parameters.k1 + 1);
  base_ = per_norm_ * (1 - b + b * relative.base);
  per_length_ = per_norm_ * b * relative.per_length;
  whole_ratios_ = impact || parameters.k1 == 0;
  if (collection.mean_length != collection.mean_length_of_norms) {
    // Let x be a length relative to the norms' mean, and r * x the same length relative to the
    // scores' mean. Then 1 - b + b * r * x equals scale * (1 - c + c * x), with scale as below and
    // c = b * r / scale. So the norms for c, times scale, are the norms for b. Where the norms'
    // mean is 0, every length is 0.
    const double measured = RelativeToMean(collection.mean_length_of_norms).per_length;
    const double r = measured == 0 ? 0 : relative.per_length / measured;
    const double scale = 1 - b + b * r;
    b = scale == 0 ? 0 : std::min(b * r / scale, 1.0);
    per_norm_ *= scale;
  }
  while (b > kNormKnots[knot_ + 1]) ++knot_;
  const double below = kNormKnots[knot_], usual = kNormKnots[kDefaultKnot];
  past_knot_ = (b - below) / (kNormKnots[knot_ + 1] - below);
  max_over_default_knot_ = std::max((1 - b) / (1 - usual), b / usual);
}

std::optional<Scoring> Scoring::For(const ScoringParameters& parameters,
                                    const CollectionStatistics& collection,
                                    std::span<const Term> terms) {
  Scoring scoring(parameters, collection);
  double heaviest = 0;
  for (const Term& term : terms) heaviest = std::max(heaviest, term.weight);
  if (!std::isfinite(heaviest)) return std::nullopt;
  // Until the end, powers of two are kept apart, so that nothing overflows or underflows.
  int weight_exponent = 0, factor_exponent = 0;
  std::frexp(heaviest, &weight_exponent);
  const double factor = std::frexp(parameters.scorer == Scorer::kBm25 ? scoring.per_occurrence_ : 1,
                                   &factor_exponent);
  double sum = 0;
  scoring.weights_.reserve(terms.size());
  for (const Term& term : terms) {
    sum += scoring.weights_.emplace_back(
        std::ldexp(term.weight, -weight_exponent) * factor *
        InverseDocumentFrequency(parameters.scorer, collection.documents, term.documents));
  }
  int sum_exponent = 0, ratio_exponent = 0;
  std::frexp(sum, &sum_exponent);
  const double greatest_ratio = scoring.MaxRatio(collection.min_norms);
  std::frexp(greatest_ratio, &ratio_exponent);
  // A huge k1 has been cut down to 1 / DBL_MIN. That changes every score of Lucene's BM25, and
  // those of PISA's only where a norm is 0.
  const bool k1_was_cut = scoring.per_occurrence_ == DBL_MIN;
  if (k1_was_cut && (parameters.scorer == Scorer::kBm25 || greatest_ratio > 0.5 / DBL_MIN)) {
    return std::nullopt;
  }
  const int kept_apart = weight_exponent + factor_exponent;
  const int score_exponent = kept_apart + sum_exponent + ratio_exponent;
  if (score_exponent >= DBL_MAX_EXP) return std::nullopt;
  if (sum > 0 && greatest_ratio > 0 && score_exponent < DBL_MIN_EXP + kMinScoreBits)
    return std::nullopt;
  const int unit_exponent = std::max(score_exponent - (kScoreBits + 1), DBL_MIN_EXP);
  scoring.unit_ = std::ldexp(1.0, unit_exponent);
  for (double& weight : scoring.weights_) weight = std::ldexp(weight, kept_apart - unit_exponent);
  return scoring;
}

// A tile's least norm is concave in b, and so never below the line between two knots.
double Scoring::MaxRatio(const Norms& norms) const {
  const double norm = (1 - past_knot_) * norms[knot_] + past_knot_ * norms[knot_ + 1];
  const double ratio = (1 + kRatioError) / (per_occurrence_ + per_norm_ * (1 - kNormError) * norm);
  return whole_ratios_ ? std::floor(ratio) : ratio;
}

double Scoring::MaxTermScore(size_t term, const Norms& norms) const {
  return RoundTermScore(weights_[term] * MaxRatio(norms));
}

double Scoring::KthScoreLowerBound(size_t term, const BlockMaxBounds& bounds, uint32_t k) const {
  const size_t rank = std::ranges::lower_bound(bounds.kRanks, k) - bounds.kRanks.begin();
  if (rank == bounds.kRanks.size() || bounds.ranked[rank] == kNoNorm) return 0;
  const double norm = bounds.ranked[rank] * max_over_default_knot_ * (1 + kNormError);
  return RoundTermScore(weights_[term] *
                        ((1 - kRatioError) / (per_occurrence_ + per_norm_ * norm)));
}

}  // namespace postingd
