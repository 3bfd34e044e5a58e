#include "client/lib/local/local_calls.h"

#include "client/lib/receivers.h"
#include "client/lib/requests.h"
#include "client/lib/searches.h"
#include "index/search/flat_query.h"
#include "index/search/queries.h"
#include "index/search/result_cursor.h"
#include "index/search/searcher.h"
#include "proto/index_messages.h"

namespace postingd::client {
namespace {

// A stream's window, which stays in the cache from decoding until the consumer has read it.
constexpr uint64_t kWindowDocIds = 1 << 14;
constexpr uint32_t kWindowLists = 512;

v1::Backend BackendOf(const Selection& selection, uint32_t i) {
  return selection.missing(i) ? v1::BACKEND_AUTO : v1::BACKEND_CPU;
}

std::string_view TermOf(const Query& query, const Selection& selection, uint32_t i) {
  if (!query.with_terms) return {};
  if (i < query.terms.size()) return query.terms[i];
  return selection.missing(i) ? std::string_view() : selection.index().term(selection[i]);
}

}  // namespace

absl::StatusOr<DocIdBounds> LocalCalls::CheckDecoding(const Query& query) const {
  if (query.with_frequencies) POSTINGD_RETURN_IF_ERROR(CheckHasFrequencies(index_));
  if (query.backend == v1::BACKEND_AUTO || query.backend == v1::BACKEND_CPU) {
    return DocIdBounds::From(query.range.first, query.range.last);
  }
  return InvalidArgument(
      "an index in this process is decoded on the CPU; for a device, ask a server for plain "
      "delivery");
}

absl::Status LocalCalls::CheckVersion(std::string_view version) const {
  return CheckConditions(index_, version, WantsWholeIndex(options_));
}

absl::StatusOr<Selection> LocalCalls::Select(const Query& query) const {
  POSTINGD_RETURN_IF_ERROR(CheckTerms(query));
  POSTINGD_RETURN_IF_ERROR(CheckVersion(query.index_version));
  return Selection::Resolve(index_, query.terms, query.list_ids,
                            {query.span.first, query.span.count});
}

CallSummary LocalCalls::Summary(uint64_t doc_ids) const {
  CallSummary summary = {.doc_ids = doc_ids, .deliveries = {.local = true}};
  summary.head.set_index_version(index_.version());
  return summary;
}

absl::StatusOr<Lists> LocalCalls::Decode(const Query& query, Source::Buffer buffer) const {
  Budget budget(options_.timeout);
  POSTINGD_ASSIGN_OR_RETURN(const Selection selection, Select(query));
  POSTINGD_ASSIGN_OR_RETURN(const DocIdBounds bounds, CheckDecoding(query));
  ResultCursor cursor(selection, bounds, decoder_);
  const uint64_t doc_ids = cursor.Advance();
  Lists result = {.summary = Summary(doc_ids)};
  std::span<uint32_t> out;
  if (buffer) {
    POSTINGD_RETURN_IF_ERROR(CheckRoom(*buffer, doc_ids));
    out = buffer->first(doc_ids);
  } else if (doc_ids > 0) {
    POSTINGD_ASSIGN_OR_RETURN(auto memory, AllocateDocIds(doc_ids + kOutputSlack));
    out = {result.memory.emplace_back(std::move(memory)).get(), doc_ids + kOutputSlack};
  }
  POSTINGD_RETURN_IF_ERROR(cursor.Decode(out, budget));
  result.lists.reserve(selection.size());
  for (const DecodeJob& job : cursor.jobs()) {
    const uint32_t i = result.lists.size();
    result.lists.push_back({out.subspan(job.out_offset, job.count()), selection.missing(i),
                            BackendOf(selection, i), std::string(TermOf(query, selection, i))});
  }
  if (!query.with_frequencies) return result;
  POSTINGD_ASSIGN_OR_RETURN(auto memory, AllocateDocIds(doc_ids + kOutputSlack));
  out = {result.memory.emplace_back(std::move(memory)).get(), doc_ids + kOutputSlack};
  POSTINGD_RETURN_IF_ERROR(cursor.DecodeFrequencies(out, budget));
  for (List& list : result.lists) {
    list.frequencies = out.first(list.doc_ids.size());
    out = out.subspan(list.doc_ids.size());
  }
  return result;
}

absl::StatusOr<CallSummary> LocalCalls::Stream(const Query& query,
                                               const Client::PieceConsumer& consume) const {
  Budget budget(options_.timeout);
  POSTINGD_ASSIGN_OR_RETURN(const Selection selection, Select(query));
  POSTINGD_ASSIGN_OR_RETURN(const DocIdBounds bounds, CheckDecoding(query));
  ResultCursor cursor(selection, bounds, decoder_);
  uint64_t doc_ids = cursor.Advance(kWindowDocIds, kWindowLists);
  const size_t room = (cursor.done() ? doc_ids : kWindowDocIds) + kOutputSlack;
  const size_t frequency_room = query.with_frequencies ? room : 0;
  POSTINGD_ASSIGN_OR_RETURN(const auto buffer,
                            AllocateDocIds(room + frequency_room + kCacheLineDocIds));
  const std::span out(AlignedToCacheLine(buffer.get()), room);
  const std::span frequencies(out.data() + room, frequency_room);
  std::vector<Piece> pieces;
  while (true) {
    POSTINGD_RETURN_IF_ERROR(cursor.Decode(out, budget));
    if (query.with_frequencies)
      POSTINGD_RETURN_IF_ERROR(cursor.DecodeFrequencies(frequencies, budget));
    pieces.resize(cursor.jobs().size());
    for (uint32_t i = 0; i < pieces.size(); ++i) {
      const DecodeJob& job = cursor.jobs()[i];
      const uint32_t place = cursor.first_index() + i;
      pieces[i] = {.request_index = place,
                   .offset = i == 0 ? cursor.first_offset() : 0,
                   .remaining = i + 1 == pieces.size() ? cursor.remaining() : 0,
                   .missing = selection.missing(place),
                   .backend = BackendOf(selection, place),
                   .term = TermOf(query, selection, place),
                   .doc_ids = out.subspan(job.out_offset, job.count())};
      if (query.with_frequencies)
        pieces[i].frequencies = frequencies.subspan(job.out_offset, job.count());
    }
    POSTINGD_RETURN_IF_ERROR(consume(pieces));
    if (cursor.done()) return Summary(doc_ids);
    POSTINGD_RETURN_IF_ERROR(CheckBudget(budget));
    doc_ids += cursor.Advance(kWindowDocIds, kWindowLists);
  }
}

absl::StatusOr<Intersection> LocalCalls::Intersect(const Query& query, bool count_only) const {
  Budget budget(options_.timeout);
  if (query.span.count > 0) return SpanRefusal();
  POSTINGD_RETURN_IF_ERROR(CheckTerms(query));
  POSTINGD_RETURN_IF_ERROR(CheckVersion(query.index_version));
  POSTINGD_ASSIGN_OR_RETURN(const auto bounds,
                            DocIdBounds::From(query.range.first, query.range.last));
  POSTINGD_ASSIGN_OR_RETURN(
      const auto filter,
      FlatIntersection(query.terms, query.list_ids, query.any_terms, query.not_terms, bounds));
  POSTINGD_ASSIGN_OR_RETURN(FilterPlan plan, Searcher(index_, decoder_).PlanFilter(filter));
  Intersection result = {
      .missing = plan.missing(), .index_version = index_.version(), .deliveries = {.local = true}};
  POSTINGD_ASSIGN_OR_RETURN(result.count,
                            plan.Collect(budget, count_only ? nullptr : &result.doc_ids));
  return result;
}

absl::StatusOr<std::vector<Ranking>> LocalCalls::Search(std::span<const SearchQuery> queries,
                                                        const SearchOptions& options) const {
  Budget budget(options_.timeout);
  POSTINGD_RETURN_IF_ERROR(CheckVersion(options.index_version));
  POSTINGD_ASSIGN_OR_RETURN(const Scorer scorer, ScorerOf(options.scorer));
  const SearchSettings settings = {
      options.k, {scorer, options.k1, options.b}, options.use_index_scorer};
  const Searcher searcher(index_, decoder_);
  POSTINGD_RETURN_IF_ERROR(searcher.PrepareToSearch(settings, budget));
  std::vector<Ranking> rankings;
  rankings.reserve(queries.size());
  for (const SearchQuery& query : queries) {
    const DocIdBounds range = {query.range.first, uint64_t{query.range.last} + 1};
    POSTINGD_ASSIGN_OR_RETURN(
        const SearchPlan plan,
        searcher.PlanSearch(settings, {query.terms, query.weights, query.match_all},
                            FlatFilter(query.any_terms, query.not_terms, range)));
    POSTINGD_ASSIGN_OR_RETURN(const auto best, plan.Run(budget));
    Ranking& ranking = rankings.emplace_back(Ranking{.missing = plan.missing(),
                                                     .index_version = index_.version(),
                                                     .deliveries = {.local = true}});
    ranking.hits.reserve(best.size());
    for (const auto& [doc_id, score] : best) {
      Hit& hit = ranking.hits.emplace_back(Hit{doc_id, score});
      if (options.with_names)
        hit.name = NameOrDocId(std::string(index_.ranking()->documents().NameOf(doc_id)), doc_id);
    }
  }
  return rankings;
}

absl::StatusOr<v1::GetLengthsResponse> LocalCalls::GetLengths(const Query& query) const {
  POSTINGD_ASSIGN_OR_RETURN(const Selection selection, Select(query));
  POSTINGD_RETURN_IF_ERROR(CheckLengthsLimit(selection));
  return LengthsOf(selection, query.with_stated);
}

absl::StatusOr<v1::ListTermsResponse> LocalCalls::ListTerms(
    uint32_t first_list_id, uint32_t page_size, const std::string& index_version) const {
  POSTINGD_RETURN_IF_ERROR(CheckVersion(index_version));
  return TermsOf(index_, TermPage(index_, first_list_id, page_size));
}

absl::StatusOr<v1::GetDocumentsResponse> LocalCalls::GetDocuments(
    const v1::GetDocumentsRequest& request) const {
  POSTINGD_RETURN_IF_ERROR(CheckVersion(request.index_version()));
  POSTINGD_ASSIGN_OR_RETURN(const DocumentChoice choice, ChoiceOf(request));
  POSTINGD_RETURN_IF_ERROR(DocumentPage::Check(index_, choice).status());
  return DocumentsOf(index_, DocumentPage(index_, choice));
}

}  // namespace postingd::client
