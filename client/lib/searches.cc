#include "client/lib/searches.h"

#include "client/lib/requests.h"
#include "index/search/limits.h"
#include "index/search/selection.h"

namespace postingd::client {
namespace {

// A batch ends when it reaches one of these limits. docs/clients.md lists them for both clients.
constexpr size_t kQueriesPerBatch = 1024, kHitsPerBatch = 1 << 17, kBytesPerBatch = 1 << 20;

absl::Status CheckQuery(const SearchQuery& query) {
  POSTINGD_RETURN_IF_ERROR(CheckSearchTerms(query.terms, query.weights,
                                            query.any_terms.size() + query.not_terms.size()));
  POSTINGD_RETURN_IF_ERROR(DocIdBounds::From(query.range.first, query.range.last).status());
  return CheckTerms(query);
}

std::span<const SearchQuery> FirstBatch(std::span<const SearchQuery> queries,
                                        uint64_t hits_a_query) {
  size_t count = 0;
  for (size_t bytes = 0; count < std::min(queries.size(), kQueriesPerBatch) &&
                         count * hits_a_query < kHitsPerBatch && bytes < kBytesPerBatch;) {
    const SearchQuery& query = queries[count++];
    for (const auto* terms : {&query.terms, &query.any_terms, &query.not_terms}) {
      for (const std::string& term : *terms) bytes += term.size() + 12;
    }
  }
  return queries.first(count);
}

bool IsWellFormed(const v1::Ranking& ranking, uint32_t k) {
  const int size = ranking.doc_ids_size();
  return std::cmp_less_equal(size, k) && ranking.scores_size() == size &&
         (ranking.names().empty() || ranking.names_size() == size) &&
         std::ranges::all_of(ranking.scores(), [](double score) { return score > 0; });
}

}  // namespace

absl::StatusOr<std::vector<Ranking>> SearchInBatches(Source& source,
                                                     std::span<const SearchQuery> queries,
                                                     SearchOptions options) {
  for (size_t i = 0; i < queries.size(); ++i)
    POSTINGD_RETURN_IF_ERROR(WithQueryContext(i, queries.size(), CheckQuery(queries[i])));
  std::vector<Ranking> rankings;
  do {
    if (!rankings.empty()) options.index_version = rankings.back().index_version;
    const std::span batch =
        FirstBatch(queries.subspan(rankings.size()), options.k * source.shard_count());
    POSTINGD_ASSIGN_OR_RETURN(std::vector<Ranking> answers, source.Search(batch, options));
    if (batch.size() == queries.size()) return answers;
    std::ranges::move(answers, std::back_inserter(rankings));
  } while (rankings.size() < queries.size());
  return rankings;
}

void FillRequest(std::span<const SearchQuery> queries, const SearchOptions& options,
                 v1::SearchRequest& request) {
  request.set_k(options.k);
  request.set_scorer(options.scorer);
  request.set_use_index_scorer(options.use_index_scorer);
  request.set_k1(options.k1);
  request.set_b(options.b);
  request.set_without_names(!options.with_names);
  for (const SearchQuery& query : queries) {
    v1::SearchQuery& message = *request.add_queries();
    message.mutable_terms()->Add(query.terms.begin(), query.terms.end());
    message.mutable_weights()->Add(query.weights.begin(), query.weights.end());
    message.set_match_all(query.match_all);
    CopyFilters(query, message);
    CopyRange(query.range, message);
  }
}

absl::Status TakeRankings(v1::SearchResponse& response, size_t asked, const SearchOptions& options,
                          std::vector<Ranking>& rankings) {
  const size_t count = response.rankings_size();
  const auto is_sound = [&](const v1::Ranking& each) { return IsWellFormed(each, options.k); };
  if (!(response.more() ? count > 0 && count < asked : count == asked) ||
      !std::ranges::all_of(response.rankings(), is_sound)) {
    return absl::DataLossError("the server's reply does not fit the queries");
  }
  for (v1::Ranking& message : *response.mutable_rankings()) {
    Ranking& ranking = rankings.emplace_back(
        Ranking{.missing = {message.missing().begin(), message.missing().end()},
                .index_version = response.index_version(),
                .deliveries = {.plain = true}});
    ranking.hits.reserve(message.doc_ids_size());
    for (int i = 0; i < message.doc_ids_size(); ++i) {
      Hit& hit = ranking.hits.emplace_back(Hit{message.doc_ids(i), message.scores(i)});
      if (!options.with_names) continue;
      hit.name = NameOrDocId(message.names().empty() ? "" : std::move(*message.mutable_names(i)),
                             hit.doc_id);
    }
  }
  return absl::OkStatus();
}

std::string NameOrDocId(std::string name, uint32_t doc_id) {
  return name.empty() ? std::to_string(doc_id) : std::move(name);
}

}  // namespace postingd::client
