#include "index/search/searcher.h"

#include <cmath>

#include "common/text.h"
#include "index/search/limits.h"
#include "index/search/queries.h"

namespace postingd {
namespace {

// Looks up the lists of a request from left to right, and notes the places of the missing ones.
class ListResolver {
 public:
  explicit ListResolver(const Index& index) : index_(index) {}

  // Returns kMissingList if the index lacks the term, or if the term is invalid.
  ListId Resolve(std::string_view term) {
    const absl::StatusOr<ListId> id = FindListByTerm(index_, term);
    if (!id.ok()) status_.Update(id.status());
    return RecordLeaf(id.value_or(kMissingList));
  }

  ResolvedQuery Resolve(const Query& query) {
    switch (query.kind) {
      case Query::Kind::kTerm:
        return LeafFor(Resolve(query.term));
      case Query::Kind::kListNumber:
        return LeafFor(RecordLeaf(FindListByNumber(index_, query.list_number)));
      case Query::Kind::kRange:
        return ResolvedQuery::Range(query.range.first, query.range.end);
      case Query::Kind::kAnd:
        return ResolvedQuery::And(ResolveEach(query.operands));
      case Query::Kind::kOr:
        return ResolvedQuery::Or(ResolveEach(query.operands));
      case Query::Kind::kNot:
        return ResolvedQuery::Not(Resolve(query.operands.at(0)));
    }
    __builtin_unreachable();
  }

  // Returns the error for the first invalid term so far.
  const absl::Status& status() const { return status_; }

  ResolvedQuery LeafFor(ListId id) const {
    return ResolvedQuery::List(id == kMissingList ? StoredList{} : index_.list(id));
  }

  std::vector<uint32_t> TakeMissing() { return std::move(missing_); }

 private:
  std::vector<ResolvedQuery> ResolveEach(const std::vector<Query>& queries) {
    std::vector<ResolvedQuery> resolved;
    resolved.reserve(queries.size());
    for (const Query& query : queries) resolved.push_back(Resolve(query));
    return resolved;
  }

  ListId RecordLeaf(ListId id) {
    YieldIfDue(count_);
    if (id == kMissingList) missing_.push_back(count_);
    ++count_;
    return id;
  }

  const Index& index_;
  uint32_t count_ = 0;
  std::vector<uint32_t> missing_;
  absl::Status status_;
};

size_t CountLists(const Query& query) {
  size_t count = query.kind == Query::Kind::kTerm || query.kind == Query::Kind::kListNumber ? 1 : 0;
  for (const Query& operand : query.operands) count += CountLists(operand);
  return count;
}

// Returns each distinct list with the sum of its weights. The weights are added in sorted order, so
// that the order of the query's terms cannot change a sum.
std::vector<std::pair<ListId, double>> SumWeights(const WeightedTerms& query,
                                                  ListResolver& resolver) {
  std::vector<std::pair<ListId, double>> each(query.terms.size()), sums;
  for (size_t i = 0; i < each.size(); ++i) {
    each[i] = {resolver.Resolve(query.terms[i]), query.weights.empty() ? 1 : query.weights[i]};
  }
  std::ranges::sort(each);
  sums.reserve(each.size());
  for (const auto& [list, weight] : each) {
    if (sums.empty() || sums.back().first != list) sums.emplace_back(list, 0);
    sums.back().second += weight;
  }
  return sums;
}

absl::Status ScoresOutOfRange(const ScoringParameters& parameters,
                              std::span<const Scoring::Term> terms) {
  // No ordinary k1 comes near this. A k1 above it is blamed, and otherwise the weights are.
  constexpr double kExtreme = 1e150;
  if (parameters.scorer != Scorer::kImpact && parameters.k1 > kExtreme) {
    return InvalidArgument(
        "k1 is {}, which takes the scores out of the range of a double; lower it", parameters.k1);
  }
  return std::ranges::any_of(terms, [](const Scoring::Term& term) { return term.weight > 1; })
             ? InvalidArgument("a query's scores could overflow; scale its weights down")
             : InvalidArgument("a query's scores would underflow; scale its weights up");
}

}  // namespace

IndexContext Searcher::context() const {
  const auto& shard = index_.document_shard();
  return {.decoder = decoder_,
          .bitmaps = &index_.bitmaps(),
          .first_doc_id = shard ? shard->first : 0,
          .end_doc_id = std::min(shard ? shard->end : kDocIdSpace, index_.document_count())};
}

absl::StatusOr<FilterPlan> Searcher::PlanFilter(const Query& query) const {
  ListResolver resolver(index_);
  const ResolvedQuery resolved = resolver.Resolve(query);
  POSTINGD_RETURN_IF_ERROR(resolver.status());
  return FilterPlan(resolved, context(), resolver.TakeMissing());
}

absl::Status Searcher::PrepareToSearch(const SearchSettings& settings, Budget& budget) const {
  const uint32_t k = settings.k;
  const double k1 = settings.scoring.k1, b = settings.scoring.b;
  if (k == 0 || k > kMaxSearchResults) {
    return InvalidArgument("k is {}, and must be from 1 to {}", k, kMaxSearchResults);
  }
  if (!std::isfinite(k1) || k1 < 0) {
    return InvalidArgument("k1 is {}, and must be finite and not negative", k1);
  }
  if (std::isnan(b) || b < 0 || b > 1)
    return InvalidArgument("b is {}, and must be from 0 to 1", b);
  if (index_.shard() && index_.shard()->count > 1) return TermShardsCannotRank(index_.name());
  POSTINGD_RETURN_IF_ERROR(CheckHasFrequencies(index_, "frequencies to rank by"));
  return index_.MeasureScoreBounds(decoder_, budget);
}

absl::StatusOr<SearchPlan> Searcher::PlanSearch(const SearchSettings& settings,
                                                const WeightedTerms& terms,
                                                const Query& filter) const {
  POSTINGD_RETURN_IF_ERROR(CheckSearchTerms(terms.terms, terms.weights, CountLists(filter)));
  ListResolver resolver(index_);
  const std::vector<std::pair<ListId, double>> weights = SumWeights(terms, resolver);
  RankedQuery query = {
      .match_all = terms.match_all, .filter = resolver.Resolve(filter), .k = settings.k};
  POSTINGD_RETURN_IF_ERROR(resolver.status());

  const RankingData& ranking = *index_.ranking();
  const ScoreBounds& score_bounds = index_.score_bounds(decoder_);
  std::vector<Scoring::Term> scoring_terms;
  std::vector<ResolvedQuery> required;  // The terms that add nothing to a score, but must match.
  for (const auto& [id, weight] : weights) {
    if (id != kMissingList && weight > 0) {
      const StoredList list = index_.list(id);
      query.lists.push_back({list, index_.frequencies(id), score_bounds.Find(id)});
      scoring_terms.push_back({weight, ranking.DocumentFrequency(id, list.count)});
    } else if (terms.match_all) {
      required.push_back(resolver.LeafFor(id));
    }
  }
  if (!required.empty()) {
    required.push_back(std::move(query.filter));
    query.filter = ResolvedQuery::And(std::move(required));
  }

  ScoringParameters parameters = settings.scoring;
  if (settings.use_index_scorer) {
    parameters.scorer = ranking.default_scorer().value_or(parameters.scorer);
  }
  std::optional<Scoring> scoring =
      Scoring::For(parameters,
                   {.documents = ranking.totals().documents,
                    .mean_length = ranking.MeanLengthFor(parameters.scorer),
                    .min_norms = score_bounds.min_norms(),
                    .mean_length_of_norms = ranking.totals().mean_length},
                   scoring_terms);
  if (!scoring) return ScoresOutOfRange(parameters, scoring_terms);
  return SearchPlan(std::move(query), context(), *std::move(scoring), ranking.documents(),
                    resolver.TakeMissing());
}

}  // namespace postingd
