#include <algorithm>

#include "common/status.h"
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
    while (shared.candidates_left() > 0 && !head.more()) {
      YieldIfDue();
      if (scope.cancelled) return absl::CancelledError();
      std::span<const DocId> found = shared.Next();
      head.set_more(found.size() > limit - count);
      found = found.first(std::min<uint64_t>(found.size(), limit - count));
      if (!count_only) {
        if (count + found.size() > room) {
          return Error(absl::StatusCode::kResourceExhausted,
                       "the intersection passes the limit of {} docIDs a reply; page through it "
                       "with limit and range, or ask for count_only",
                       room);
        }
        std::copy_n(found.data(), found.size(), reinterpret_cast<DocId*>(buffer.data) + count);
      }
      count += found.size();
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
  Intersection shared;
  v1::IntersectResponse head;
  bool count_only;
  uint64_t limit, room;
};

}  // namespace

absl::StatusOr<Reply> Methods::Intersect(v1::IntersectRequest& request) const {
  POSTINGD_ASSIGN_OR_RETURN(auto served, catalog_.FindFor(request));
  POSTINGD_ASSIGN_OR_RETURN(const DocIdBounds bounds, BoundsOf(request.range()));
  POSTINGD_ASSIGN_OR_RETURN(
      const auto selection,
      BooleanSelection::Resolve(*served->index, request.terms(), request.list_ids(),
                                request.any_terms(), request.not_terms()));
  POSTINGD_ASSIGN_OR_RETURN(Intersection shared,
                            StartIntersection(selection, bounds, backends_.decoder()));
  v1::IntersectResponse head;
  head.set_index_version(served->index->version());
  head.set_filtered(selection.any.size() + selection.none.size() > 0);
  for (const uint32_t place : selection.Missing()) head.add_missing(place);
  const uint64_t candidates = shared.candidates_left();
  // Each candidate costs each list the time of one tile at most.
  uint64_t effort = selection.any.size() < 2 ? 0
                                             : WindowEffort(selection.any.size(), candidates,
                                                            served->index->document_count());
  for (const Selection* part : {&selection.all, &selection.any, &selection.none}) {
    for (uint32_t i = 0; i < part->size(); ++i) {
      const StoredList list = part->list(i);
      effort += std::min<uint64_t>(list.count, candidates * list.tile_size());
    }
  }

  const uint64_t most =
      request.count_only() ? UINT64_MAX : settings_.max_reply_bytes / sizeof(DocId);
  const uint64_t limit =
      request.limit() == 0 ? UINT64_MAX : std::min<uint64_t>(request.limit(), most);
  const uint64_t room = std::min({candidates, limit, most});
  const Index* index = served->index.get();
  const auto call = std::make_shared<IntersectCall>(IntersectCall{
      std::move(served), std::move(shared), std::move(head), request.count_only(), limit, room});
  // Its candidates and marks are left out, or calls with short replies would wait behind exports.
  const uint64_t tiles = selection.size() * sizeof(TileBuffer);
  Reply reply = Reply::OfOneMessage(
      tiles + (request.count_only() ? 0 : BufferPool::Footprint(room * sizeof(DocId))),
      effort < kMinParallelDocIds ? Executor::kInline : Executor::kWorker,
      [call](const BuildScope& scope) { return call->Build(scope); });
  reply.index = index;
  if (effort >= kMinParallelDocIds) reply.query_effort = effort;
  return reply;
}

}  // namespace postingd
