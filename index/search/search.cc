#include "index/search/search.h"

#include <cmath>

#include "common/text.h"

namespace postingd {
namespace {

bool IsFiniteAndNotNegative(double value) { return std::isfinite(value) && value >= 0; }

// Each list once, with its weights added up in an order that the query's does not affect.
std::vector<std::pair<ListId, double>> AddUpRepeats(const Selection& terms,
                                                    std::span<const double> weights) {
  std::vector<std::pair<ListId, double>> each(terms.size()), sums;
  for (uint32_t i = 0; i < terms.size(); ++i)
    each[i] = {terms[i], weights.empty() ? 1 : weights[i]};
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

void SearchSettings::UseDefaultScorerOf(const Index& index) {
  if (index.ranking()) scoring.scorer = index.ranking()->default_scorer().value_or(scoring.scorer);
}

absl::Status SearchSettings::Check(const Index& index) const {
  if (k == 0 || k > kMaxSearchResults)
    return InvalidArgument("k is {}, and must be from 1 to {}", k, kMaxSearchResults);
  if (!IsFiniteAndNotNegative(scoring.k1))
    return InvalidArgument("k1 is {}, and must be finite and not negative", scoring.k1);
  if (!IsFiniteAndNotNegative(scoring.b) || scoring.b > 1)
    return InvalidArgument("b is {}, and must be from 0 to 1", scoring.b);
  if (index.shard() && index.shard()->count > 1) return TermShardsCannotRank(index.name());
  return CheckHasFrequencies(index, "frequencies to rank by");
}

absl::Status TermShardsCannotRank(std::string_view index_name) {
  return Error(absl::StatusCode::kFailedPrecondition,
               "the index {} is split by term, and such shards cannot rank; build it again with "
               "--shard-by documents",
               Quoted(index_name));
}

absl::Status TooManySearchTerms() {
  return InvalidArgument("the query has more than {0} distinct terms, and the limit is {0}",
                         kMaxSearchTerms);
}

absl::Status CheckWeightsAndFilters(size_t terms, std::span<const double> weights, size_t filters) {
  if (filters > kMaxSearchTerms) {
    return InvalidArgument("the query has {} terms in its filters, and the limit is {}", filters,
                           kMaxSearchTerms);
  }
  if (!weights.empty() && weights.size() != terms) {
    return InvalidArgument("the query has {} terms and {} weights; give one for each, or none",
                           terms, weights.size());
  }
  const auto bad = std::ranges::find_if_not(weights, IsFiniteAndNotNegative);
  if (bad == weights.end()) return absl::OkStatus();
  return InvalidArgument("the weight of term {} is {}, and must be finite and not negative",
                         bad - weights.begin() + 1, *bad);
}

absl::Status WithQueryContext(size_t place, size_t queries, const absl::Status& status) {
  if (queries == 1 || status.ok()) return status;
  return WithContext(fmt::format("query {} of {}", place + 1, queries), status);
}

absl::StatusOr<SearchPlan> SearchPlan::Plan(const ListDecoder& decoder,
                                            const SearchSettings& settings,
                                            const BooleanSelection& selection,
                                            std::span<const double> weights, bool match_all,
                                            DocIdBounds bounds) {
  const Index& index = selection.all.index();
  const RankingData& ranking = *index.ranking();
  const ScoreBounds& score_bounds = index.score_bounds(decoder);
  RankedQuery query = {.match_all = match_all,
                       .filters = {.any = selection.any.Lists(),
                                   .none = selection.none.Lists(),
                                   .bitmaps = &index.bitmaps()},
                       .first = bounds.first,
                       .end = bounds.end,
                       .k = settings.k};
  std::vector<Scoring::Term> terms;
  for (const auto& [id, weight] : AddUpRepeats(selection.all, weights)) {
    const StoredList list = id == kMissingList ? StoredList{} : index.list(id);
    if (id != kMissingList && weight > 0) {
      query.lists.push_back({list, index.frequencies(id), score_bounds.Find(id)});
      terms.push_back({weight, ranking.DocumentFrequency(id, list.count)});
    } else if (match_all) {
      query.filters.all.push_back(list);
    }
  }
  std::optional<Scoring> scoring =
      Scoring::For(settings.scoring,
                   {.documents = ranking.totals().documents,
                    .mean_length = ranking.MeanLengthFor(settings.scoring.scorer),
                    .min_norms = score_bounds.min_norms(),
                    .mean_length_of_norms = ranking.totals().mean_length},
                   terms);
  if (!scoring) return ScoresOutOfRange(settings.scoring, terms);
  return SearchPlan(decoder, ranking.documents(), std::move(query), *std::move(scoring),
                    selection.Missing());
}

SearchPlan::SearchPlan(const ListDecoder& decoder, const DocumentTable& documents,
                       RankedQuery query, Scoring scoring, std::vector<uint32_t> missing)
    : decoder_(&decoder),
      documents_(&documents),
      query_(std::move(query)),
      scoring_(std::move(scoring)),
      missing_(std::move(missing)) {
  for (const RankedList& list : query_.lists) postings_ += list.doc_ids.count;
  for (const auto* lists : {&query_.filters.all, &query_.filters.any, &query_.filters.none}) {
    for (const StoredList& list : *lists) postings_ += list.count;
  }
}

uint64_t SearchPlan::memory() const {
  const BooleanQuery& filters = query_.filters;
  return kSearchBytes + 4 * max_results() * sizeof(ScoredDocument) +
         query_.lists.size() * ScoredCursor::kMaxBytes +
         (filters.all.size() + filters.any.size() + filters.none.size()) * TileCursor::kMaxBytes;
}

absl::StatusOr<std::vector<ScoredDocument>> SearchPlan::Run(
    const std::function<absl::Status()>& check) const {
  absl::Status status = check();
  POSTINGD_RETURN_IF_ERROR(status);
  auto best = SearchTopK(*decoder_, query_, scoring_, *documents_, [&] {
    status = check();
    return status.ok();
  });
  if (!best) return status;
  return *std::move(best);
}

}  // namespace postingd
