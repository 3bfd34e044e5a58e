#include <algorithm>

#include "common/status.h"
#include "index/search/flat_query.h"
#include "index/search/searcher.h"
#include "proto/index_messages.h"
#include "server/rpc/methods/methods.h"
#include "server/rpc/transport/wire.h"

namespace postingd {
namespace {

struct IntersectCall {
  absl::StatusOr<grpc::ByteBuffer> Build(const BuildScope& scope) {
    ReplyBuffer buffer = {};
    if (!count_only) {
      POSTINGD_ASSIGN_OR_RETURN(buffer, scope.Buffer(room * sizeof(DocId)));
    }
    scope.NoteBackend(v1::BACKEND_CPU);
    uint64_t count = 0;
    bool fits = true;
    Budget budget = scope.MakeBudget();
    POSTINGD_RETURN_IF_ERROR(plan.ForEachBatch(budget, [&](std::span<const DocId> found) {
      head.set_more(found.size() > limit - count);
      found = found.first(std::min<uint64_t>(found.size(), limit - count));
      if (!count_only) {
        fits = count + found.size() <= room;
        if (!fits) return false;
        std::copy_n(found.data(), found.size(), reinterpret_cast<DocId*>(buffer.data) + count);
      }
      count += found.size();
      return !head.more();
    }));
    if (!fits) {
      return Error(absl::StatusCode::kResourceExhausted,
                   "the intersection passes the limit of {} docIDs a reply; page through it "
                   "with limit and range, or ask for count_only",
                   room);
    }
    head.set_count(count);
    MessageParts message;
    message.Add(head);
    if (!count_only) {
      message.Add(v1::IntersectResponse::kDocIdsFieldNumber,
                  buffer.Part(buffer.data, buffer.data + count * sizeof(DocId)));
    }
    return message.Finish();
  }

  std::shared_ptr<ServedIndex> served;  // Keeps the lists alive.
  FilterPlan plan;
  v1::IntersectResponse head;
  bool count_only;
  uint64_t limit, room;
};

}  // namespace

absl::StatusOr<Reply> Methods::Intersect(v1::IntersectRequest& request) const {
  POSTINGD_ASSIGN_OR_RETURN(auto served, catalog_.FindFor(request));
  POSTINGD_ASSIGN_OR_RETURN(const DocIdBounds bounds, BoundsOf(request.range()));
  POSTINGD_ASSIGN_OR_RETURN(
      const Query query, FlatIntersection(request.terms(), request.list_ids(), request.any_terms(),
                                          request.not_terms(), bounds));
  POSTINGD_ASSIGN_OR_RETURN(FilterPlan plan,
                            Searcher(*served->index, backends_.decoder()).PlanFilter(query));
  v1::IntersectResponse head;
  head.set_index_version(served->index->version());
  head.set_filtered(request.any_terms_size() + request.not_terms_size() > 0);
  for (const uint32_t place : plan.missing()) head.add_missing(place);
  const uint64_t effort = plan.effort();
  // The candidates and marks are left out, or calls with short replies would wait behind exports.
  const uint64_t tiles = plan.list_count() * sizeof(TileBuffer);

  const uint64_t max_doc_ids =
      request.count_only() ? UINT64_MAX : settings_.max_reply_bytes / sizeof(DocId);
  const uint64_t limit =
      request.limit() == 0 ? UINT64_MAX : std::min<uint64_t>(request.limit(), max_doc_ids);
  const uint64_t room = std::min({plan.max_matches(), limit, max_doc_ids});
  const Index* index = served->index.get();
  const auto call = std::make_shared<IntersectCall>(IntersectCall{
      std::move(served), std::move(plan), std::move(head), request.count_only(), limit, room});
  Reply reply = Reply::OfOneMessage(
      tiles + (request.count_only() ? 0 : BufferPool::Footprint(room * sizeof(DocId))),
      effort < kMinParallelDocIds ? Executor::kInline : Executor::kWorker,
      [call](const BuildScope& scope) { return call->Build(scope); });
  reply.index = index;
  if (effort >= kMinParallelDocIds) reply.query_effort = effort;
  return reply;
}

}  // namespace postingd
