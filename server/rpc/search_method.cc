#include <algorithm>

#include "common/status.h"
#include "common/text.h"
#include "index/search.h"
#include "proto/index_messages.h"
#include "server/rpc/methods.h"
#include "server/rpc/wire.h"

namespace postingd {
namespace {

// Within what gRPC's clients take unless they are told otherwise.
constexpr uint64_t kSearchPageBytes = (4 << 20) - 1024;

// At most, in a reply and apart from its name.
constexpr uint64_t kBytesAHit = 16;

// A plan's memory counts against the page too, which bounds what a request can make us hold.
constexpr uint64_t kPlanBytes = 512, kPlanBytesATerm = 64;

// In postings, for the choice of a thread.
constexpr uint64_t kEffortAQuery = 4096, kEffortATerm = 1024, kEffortAHit = 128;

std::span<const double> WeightsOf(const v1::SearchQuery& query) {
  return {query.weights().data(), static_cast<size_t>(query.weights_size())};
}

// Checks the request's settings against the index, and then the form of every query.
absl::StatusOr<SearchSettings> CheckSearch(const v1::SearchRequest& request, const Index& index) {
  SearchSettings settings;
  POSTINGD_ASSIGN_OR_RETURN(settings.scoring.scorer, ScorerOf(request.scorer()));
  if (request.has_k()) settings.k = request.k();
  if (request.has_k1()) settings.scoring.k1 = request.k1();
  if (request.has_b()) settings.scoring.b = request.b();
  POSTINGD_RETURN_IF_ERROR(settings.Check(index));
  for (int i = 0; i < request.queries_size(); ++i) {
    YieldIfDue(i);
    const v1::SearchQuery& query = request.queries(i);
    absl::Status status = CheckSearchTerms(query.terms_size(), WeightsOf(query),
                                           query.any_terms_size() + query.not_terms_size());
    status.Update(BoundsOf(query.range()).status());
    POSTINGD_RETURN_IF_ERROR(BlameQuery(i, request.queries_size(), status));
  }
  return settings;
}

absl::StatusOr<SearchPlan> PlanOf(const v1::SearchQuery& query, const Index& index,
                                  const ListDecoder& decoder, const SearchSettings& settings) {
  POSTINGD_ASSIGN_OR_RETURN(const DocIdBounds bounds, BoundsOf(query.range()));
  return SearchPlan::Resolve(index, decoder, settings, query.terms(), WeightsOf(query),
                             query.match_all(), query.any_terms(), query.not_terms(), bounds);
}

struct SearchCall {
  absl::StatusOr<grpc::ByteBuffer> Build(const BuildScope& scope) const {
    scope.NoteBackend(v1::BACKEND_CPU);
    const std::function check = [&] {
      YieldIfDue();
      return scope.cancelled ? absl::CancelledError() : absl::OkStatus();
    };
    v1::SearchResponse response;
    response.set_more(more);
    response.set_index_version(served->index->version());
    uint64_t name_bytes = 0;
    for (const SearchPlan& plan : plans) {
      POSTINGD_ASSIGN_OR_RETURN(const std::vector<ScoredDocument> best, plan.Run(check));
      v1::Ranking& ranking = *response.add_rankings();
      ranking.mutable_missing()->Add(plan.missing().begin(), plan.missing().end());
      for (const auto& [doc_id, score] : best) {
        YieldIfDue(ranking.doc_ids_size());
        ranking.add_doc_ids(doc_id);
        ranking.add_scores(score);
        if (names == nullptr) continue;
        const std::string_view name = names->NameOf(doc_id);
        name_bytes += name.size();
        if (name_bytes > most_bytes) return TooLarge();
        ranking.add_names(name.data(), name.size());
      }
    }
    if (response.ByteSizeLong() > most_bytes) return TooLarge();
    return Serialized(response);
  }

  absl::Status TooLarge() const {
    return Error(absl::StatusCode::kResourceExhausted,
                 "one query's documents pass the limit of {} a reply; lower k, or leave out names",
                 HumanBytes(most_bytes));
  }

  std::shared_ptr<ServedIndex> served;
  const DocumentTable* names;  // Null if none are sent.
  uint64_t most_bytes;
  std::vector<SearchPlan> plans = {};
  bool more = false;
};

}  // namespace

absl::StatusOr<Reply> Methods::Search(v1::SearchRequest& request) const {
  POSTINGD_ASSIGN_OR_RETURN(auto served, catalog_.FindFor(request));
  const Index& index = *served->index;
  POSTINGD_ASSIGN_OR_RETURN(const SearchSettings settings, CheckSearch(request, index));
  const DocumentTable& documents = index.ranking()->documents();
  const bool with_names = !request.without_names() && documents.has_names();
  const auto call = std::make_shared<SearchCall>(
      SearchCall{std::move(served), with_names ? &documents : nullptr, settings_.max_reply_bytes});

  const uint64_t hit_bytes = kBytesAHit + (with_names ? documents.longest_name() : 0);
  uint64_t bytes = 0, effort = 0, working_memory = 0;
  for (const v1::SearchQuery& query : request.queries()) {
    YieldIfDue();
    POSTINGD_ASSIGN_OR_RETURN(SearchPlan plan, PlanOf(query, index, backends_.decoder(), settings));
    const uint64_t terms = query.terms_size() + query.any_terms_size() + query.not_terms_size();
    const uint64_t own = kPlanBytes + terms * kPlanBytesATerm + plan.most_results() * hit_bytes;
    call->more = bytes > 0 && bytes + own > std::min(kSearchPageBytes, call->most_bytes);
    if (call->more) break;
    bytes += own;
    effort += kEffortAQuery + terms * kEffortATerm + plan.most_results() * kEffortAHit +
              plan.postings() + WindowEffort(terms, plan.postings(), index.document_count());
    working_memory = std::max(working_memory, plan.memory());
    call->plans.push_back(std::move(plan));
  }

  // The reply is in memory twice while it is serialised. Each thread of the network runs one search
  // at a time, so what those work in needs no permit.
  const bool quick = effort < kLeastParallelDocIds;
  Reply reply =
      Reply::OfOneMessage(2 * std::min(bytes, call->most_bytes) + (quick ? 0 : working_memory),
                          quick ? Executor::kInline : Executor::kWorker,
                          [call](const BuildScope& scope) { return call->Build(scope); });
  reply.index = &index;
  return reply;
}

}  // namespace postingd
