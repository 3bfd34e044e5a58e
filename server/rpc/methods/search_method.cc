#include <algorithm>

#include "common/status.h"
#include "common/text.h"
#include "index/search/flat_query.h"
#include "index/search/searcher.h"
#include "proto/index_messages.h"
#include "server/rpc/methods/methods.h"
#include "server/rpc/transport/request_bytes.h"
#include "server/rpc/transport/wire.h"
#include "server/rpc/transport/wire_fields.h"

namespace postingd {
namespace {

// Within what gRPC's clients take unless they are told otherwise.
constexpr uint64_t kSearchPageBytes = (4 << 20) - 1024;

// The most that a hit takes in a reply, apart from its name.
constexpr uint64_t kBytesPerHit = 16;

// A plan's memory counts against the page too, which bounds what a request can make us hold.
constexpr uint64_t kPlanBytes = 512, kPlanBytesPerTerm = 64;
constexpr uint64_t kPlanBytesPerFilterTerm = sizeof(ResolvedQuery);

// These estimates of work are in postings. They decide which thread runs a search.
constexpr uint64_t kEffortPerQuery = 4096, kEffortPerTerm = 1024, kEffortPerHit = 128;

std::span<const double> WeightsOf(const v1::SearchQuery& query) {
  return {query.weights().data(), static_cast<size_t>(query.weights_size())};
}

bool IsQueryField(const WireField& field) {
  return field.number == v1::SearchRequest::kQueriesFieldNumber && field.has_length();
}

// Parses all of a request but its queries, and returns how many queries it has.
absl::StatusOr<size_t> ParseAllButQueries(std::string_view bytes, v1::SearchRequest& request) {
  size_t queries = 0;
  std::string others;
  const bool valid = VisitWireFields(bytes, [&](const WireField& field) {
    IsQueryField(field) ? static_cast<void>(++queries) : static_cast<void>(others += field.whole);
    return true;
  });
  if (!valid || !request.ParseFromString(others)) return InvalidRequest(request);
  return queries;
}

absl::StatusOr<SearchSettings> SettingsOf(const v1::SearchRequest& request) {
  SearchSettings settings;
  POSTINGD_ASSIGN_OR_RETURN(settings.scoring.scorer, ScorerOf(request.scorer()));
  settings.use_index_scorer = request.use_index_scorer();
  if (request.has_k()) settings.k = request.k();
  if (request.has_k1()) settings.scoring.k1 = request.k1();
  if (request.has_b()) settings.scoring.b = request.b();
  return settings;
}

// Parses each of the `count` queries in a request's bytes, checks its form, and passes it to
// `take`, which returns a status. Stops at the first error.
template <typename Take>
absl::Status ForEachQuery(std::string_view bytes, size_t count, Take take) {
  size_t place = 0;
  const auto parse_and_take = [&](std::string_view content) -> absl::Status {
    v1::SearchQuery query;
    if (!Parse(content, query)) return InvalidRequest(v1::SearchRequest());
    absl::Status form = CheckSearchTerms(query.terms(), WeightsOf(query),
                                         query.any_terms_size() + query.not_terms_size());
    form.Update(BoundsOf(query.range()).status());
    POSTINGD_RETURN_IF_ERROR(WithQueryContext(place++, count, form));
    return take(query);
  };
  absl::Status status;
  VisitWireFields(bytes, [&](const WireField& field) {
    if (IsQueryField(field)) status = parse_and_take(field.content);
    return status.ok();
  });
  return status;
}

absl::StatusOr<SearchPlan> PlanOf(const v1::SearchQuery& query, const Searcher& searcher,
                                  const SearchSettings& settings) {
  POSTINGD_ASSIGN_OR_RETURN(const DocIdBounds bounds, BoundsOf(query.range()));
  return searcher.PlanSearch(settings, {query.terms(), WeightsOf(query), query.match_all()},
                             FlatFilter(query.any_terms(), query.not_terms(), bounds));
}

struct SearchCall {
  absl::StatusOr<grpc::ByteBuffer> Build(const BuildScope& scope) const {
    scope.NoteBackend(v1::BACKEND_CPU);
    Budget budget = scope.MakeBudget();
    v1::SearchResponse response;
    response.set_more(more);
    response.set_index_version(served->index->version());
    uint64_t name_bytes = 0;
    for (const SearchPlan& plan : plans) {
      POSTINGD_ASSIGN_OR_RETURN(const std::vector<ScoredDocument> best, plan.Run(budget));
      v1::Ranking& ranking = *response.add_rankings();
      ranking.mutable_missing()->Add(plan.missing().begin(), plan.missing().end());
      for (const auto& [doc_id, score] : best) {
        YieldIfDue(ranking.doc_ids_size());
        ranking.add_doc_ids(doc_id);
        ranking.add_scores(score);
        if (names == nullptr) continue;
        const std::string_view name = names->NameOf(doc_id);
        name_bytes += name.size();
        if (name_bytes > max_bytes) return TooLarge();
        ranking.add_names(name.data(), name.size());
      }
    }
    if (response.ByteSizeLong() > max_bytes) return TooLarge();
    return Serialized(response);
  }

  absl::Status TooLarge() const {
    return Error(absl::StatusCode::kResourceExhausted,
                 "one query's documents pass the limit of {} a reply; lower k, or leave out names",
                 HumanBytes(max_bytes));
  }

  std::shared_ptr<ServedIndex> served;
  const DocumentTable* names;  // Null if none are sent.
  uint64_t max_bytes;
  std::vector<SearchPlan> plans = {};
  bool more = false;
};

}  // namespace

RequestFootprint Methods::MeasureSearch(const grpc::ByteBuffer& request) {
  return MeasureRequest(request, *v1::SearchRequest::descriptor(),
                        v1::SearchRequest::kQueriesFieldNumber);
}

absl::StatusOr<Reply> Methods::Search(grpc::ByteBuffer& serialized) const {
  const FlatRequest flat(serialized);
  serialized.Clear();
  v1::SearchRequest request;
  POSTINGD_ASSIGN_OR_RETURN(const size_t queries, ParseAllButQueries(flat.bytes(), request));
  POSTINGD_ASSIGN_OR_RETURN(auto served, catalog_.FindFor(request));
  const Index& index = *served->index;
  POSTINGD_ASSIGN_OR_RETURN(const SearchSettings settings, SettingsOf(request));
  const Searcher searcher(index, backends_.decoder());
  Budget unlimited;  // The daemon worked out the bounds on scores when it loaded the index.
  POSTINGD_RETURN_IF_ERROR(searcher.PrepareToSearch(settings, unlimited));
  const DocumentTable& documents = index.ranking()->documents();
  const bool with_names = !request.without_names() && documents.has_names();
  const auto call = std::make_shared<SearchCall>(
      SearchCall{std::move(served), with_names ? &documents : nullptr, settings_.max_reply_bytes});

  const uint64_t hit_bytes = kBytesPerHit + (with_names ? documents.longest_name() : 0);
  uint64_t bytes = 0, effort = 0, working_memory = 0, plan_memory = 0;
  const auto add_to_page = [&](const v1::SearchQuery& query) -> absl::Status {
    if (call->more) return absl::OkStatus();
    YieldIfDue();
    POSTINGD_ASSIGN_OR_RETURN(SearchPlan plan, PlanOf(query, searcher, settings));
    const uint64_t filter_terms = query.any_terms_size() + query.not_terms_size();
    const uint64_t terms = query.terms_size() + filter_terms;
    const uint64_t plan_bytes = kPlanBytes + query.terms_size() * kPlanBytesPerTerm +
                                filter_terms * kPlanBytesPerFilterTerm;
    const uint64_t own = plan_bytes + plan.max_results() * hit_bytes;
    call->more = bytes > 0 && bytes + own > std::min(kSearchPageBytes, call->max_bytes);
    if (call->more) return absl::OkStatus();
    bytes += own;
    plan_memory += plan_bytes;
    effort += kEffortPerQuery + terms * kEffortPerTerm + plan.max_results() * kEffortPerHit +
              plan.postings() + WindowOverheadCost(terms, plan.postings(), index.document_count());
    working_memory = std::max(working_memory, plan.memory());
    call->plans.push_back(std::move(plan));
    return absl::OkStatus();
  };
  POSTINGD_RETURN_IF_ERROR(ForEachQuery(flat.bytes(), queries, add_to_page));

  // The reply is in memory twice while it is serialised. Each thread of the network runs one search
  // at a time, so what those work in needs no permit.
  const bool quick = effort < kMinParallelDocIds;
  Reply reply =
      Reply::OfOneMessage(2 * std::min(bytes, call->max_bytes) + (quick ? 0 : working_memory),
                          quick ? Executor::kInline : Executor::kWorker,
                          [call](const BuildScope& scope) { return call->Build(scope); });
  reply.index = &index;
  reply.plan_memory = plan_memory;
  if (!quick) reply.query_effort = effort;
  return reply;
}

}  // namespace postingd
